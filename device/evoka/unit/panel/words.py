"""Everything that the display says, in English and Japanese.

A row holds 21 Latin letters or 10 Japanese ones. The Japanese has had no native reader's check.
"""

from typing import Literal, TypeAlias

Language: TypeAlias = Literal["en", "ja"]

# Each of these fits one row.
LABELS = {
    "starting": ("Starting", "起動中"),
    "subject": ("Subject", "被験者"),
    "side": ("Side", "左右"),
    "left": ("left", "左"),
    "right": ("right", "右"),
    "fwave": ("F-wave", "F波"),
    "tms": ("TMS-EEG", "TMS脳波"),
    "pendulum": ("Pendulum", "膝振り子"),
    "tapping": ("Tapping", "指タップ"),
    "emg": ("Surface EMG", "表面筋電図"),
    "done": ("OK", "済"),
    "calibration": ("Calibration", "校正"),
    "calibrate": ("Calibrate now", "校正する"),
    "use_last": ("Use the last one", "前回の校正を使う"),
    "electrodes": ("Electrodes", "電極の確認"),
    "level": ("Test pulses", "試験刺激"),
    "no_pulse_yet": ("No pulse yet", "まだ刺激していません"),
    "clipped": ("too large", "範囲外"),
    "lost": ("not measured", "測定できず"),
    "get_ready": ("Get ready", "用意"),
    "stimuli": ("Stimulating", "刺激中"),
    "tap": ("Tap now", "タップしてください"),
    "hold_leg": ("Hold the leg straight", "脚を伸ばして支えて"),
    "swing": ("Let the leg go", "脚を離してください"),
    "rest": ("Relax", "力を抜いて"),
    "maximal": ("Push hard, and hold", "全力で続けて"),
    "rapid": ("Push fast!", "すばやく力を入れて"),
    "seconds_left": ("{seconds} s left", "残り{seconds}秒"),
    "analysing": ("Analysing", "解析中"),
    "result": ("Result", "結果"),
    "unreliable": ("unreliable", "信頼できず"),
    "no_value": ("no value", "値なし"),
    "decide": ("This result", "この結果を"),
    "keep": ("Keep and send", "保存して送る"),
    "repeat": ("Repeat; do not send", "送らずにやり直す"),
    "sent": ("Sent", "送信済み"),
    "waiting": ("Waiting", "送信待ち"),
    "fault": ("Stopped", "中止しました"),
    "shut_down": ("Shut down", "電源を切る"),
    "carry_on": ("Carry on", "続ける"),
    "hint_menu": ("NEXT moves, SELECT ok", "次へ:移動 決定:選ぶ"),
    "hint_more": ("NEXT: more", "次へ:続きを見る"),
    "hint_on": ("SELECT: go on", "決定:進む"),
    "hint_back": ("BACK: go back", "戻る:前の画面"),
    "hint_hold": ("Hold SELECT to start", "決定を長押しで開始"),
    "hint_holding": ("Keep holding", "押し続けてください"),
    "hint_pulse": ("Hold SELECT: 1 pulse", "決定長押し:1回刺激"),
    "hint_exam": ("NEXT: to the exam", "次へ:検査に進む"),
    "hint_stop": ("STOP ends it", "停止ボタンで中止"),
}
# The metrics that the result screen shows, where an exam has them.
METRICS = {
    "persistence": ("Persistence", "出現率"),
    "f_m_ratio_mean": ("Mean F/M", "平均F/M"),
    "type1_share": ("Type 1 share", "1型の割合"),
    "inhibition_index": ("Inhibition", "抑制指数"),
    "t_sub": ("Transmission", "伝達時間"),
    "plv": ("PLV", "PLV"),
    "first_swing": ("First swing", "初回の振れ"),
    "relaxation_index": ("Relaxation", "弛緩指数"),
    "tap_count": ("Taps", "回数"),
    "amplitude_mean": ("Amplitude", "平均振幅"),
    "interval_mean": ("Interval", "平均間隔"),
    "arv": ("ARV", "ARV"),
    "mdf": ("MDF", "中央周波数"),
    "mfcv": ("Velocity", "伝導速度"),
}
# Each of these fits three rows.
SENTENCES = {
    "recovering": ("Finishing an exam that was cut short.", "中断された検査を処理しています。"),
    "pose_spacer": (
        "Hold the {value:g} mm spacer between thumb and finger.",
        "{value:g}mmのブロックを親指と人差し指ではさんでください。",
    ),
    "pose_up": (
        "Lay the sensor bar level, as on a straight leg.",
        "センサーを、伸ばした脚と同じ向きで水平に置いてください。",
    ),
    "pose_down": ("Turn it over, and lay it level again.", "裏返して、水平に置いてください。"),
    "unplug_stimulator": ("Unplug the stimulator first.", "先に刺激装置を外してください。"),
    "keep_still": ("Keep still.", "動かさないで\nください。"),
    "checking": ("Checking.", "確認しています。"),
    "all_on": ("All electrodes are in contact.", "すべての電極が付いています。"),
    "off": ("Refit: {names}", "付け直す: {names}"),
    "will_stimulate": ("{count} stimuli follow", "{count}回刺激します"),
    "will_record": ("It takes {seconds} s", "{seconds}秒かかります"),
    "please_wait": ("Please wait.", "お待ちください。"),
    "nothing": ("Nothing could be measured.", "測定できませんでした。"),
    "warnings": ("Warnings: {count}", "注意: {count}件"),
    "all_sent": ("The clinic has every result.", "結果はすべて届きました。"),
    "backlog": (
        "Saved. {count} to send once the network is there.",
        "保存しました。\n{count}件は接続後に\n送ります。",
    ),
    "unplug": ("Wait 30 s, then unplug the unit.", "30秒待ってから電源を抜いてください。"),
    "ended": ("The program is not running.", "プログラムは止まっています。"),
    "fault_stop": ("STOP was pressed.", "停止が押されました。"),
    "fault_lead_off": ("An electrode is off:\n{names}", "電極が外れました:\n{names}"),
    "fault_disk": (
        "The disk is full. Call the clinic.",
        "空き容量がありません。担当者に連絡してください。",
    ),
    "fault_rate": (
        "The unit cannot keep up. Call the clinic.",
        "測定が追いつきません。担当者に連絡してください。",
    ),
    "fault_stall": ("The unit stalled. Try again.", "装置が止まりました。やり直してください。"),
    "fault_loop_back": (
        "A pulse was not seen. Check the trigger cable.",
        "刺激を確認できません。ケーブルを確かめてください。",
    ),
    "fault_calibration": (
        "The calibration failed. Keep still, and try again.",
        "校正できませんでした。動かさずにやり直してください。",
    ),
    "fault_other": ("Something is wrong. Call the clinic.", "異常です。担当者に連絡してください。"),
}
WORDS = LABELS | METRICS | SENTENCES


def say(language: Language, key: str, **values: object) -> str:
    return WORDS[key][language == "ja"].format(**values)
