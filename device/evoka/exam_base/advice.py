"""Advice that several exams give, in English and in Japanese."""

WRONG_SETTING = (
    "A setting does not suit. Call the clinic.",
    "設定が合いません。\n担当者に連絡して\nください。",
)
LOOSE_CABLE = (
    "Push in both ends of the sensor's cable.",
    "センサーのケーブルを\n両端とも差し直して\nください。",
)
POOR_CONTACT = (
    "Check the electrodes, their leads and the earth.",
    "電極、リード線、\nアースを確かめて\nください。",
)
TOO_MUCH_GAIN = (
    "The signal is too large. Have the gain lowered.",
    "信号が大きすぎます。\nゲインを下げて\nください。",
)
BAD_TRIGGER = ("Check the trigger cable.", "トリガーケーブルを\n確かめてください。")
