"""What the unit's display advises after a spoilt trial."""

from evoka.exam_base.advice import LOOSE_CABLE, WRONG_SETTING
from evoka.exam_base.declaration import Advice

ADVICE = (
    Advice(*LOOSE_CABLE, "tap-gaps"),
    Advice(
        "Beyond the sensor's range. If it recurs, call the clinic.",
        "測定範囲の外です。\n続くときは担当者に\n連絡してください。",
        "tap-clipped",
    ),
    Advice(
        "Move away from mains leads and lamps.", "電源コードや照明から\n離れてください。", "tap-hum"
    ),
    Advice(
        "Put the sensors back in place, and calibrate again.",
        "センサーを付け直し、\nもう一度校正して\nください。",
        "calibration-misfit distance-negative taps-too-wide",
    ),
    Advice(
        "Tap from the beep until the end, without a break.",
        "音が鳴ったら、最後\nまで休まずタップして\nください。",
        "no-taps too-few-taps few-taps two-trials idle-ends no-rhythm",
    ),
    Advice(
        "Open the fingers wide, and close them fully each time.",
        "毎回、指を大きく開き\nしっかり閉じて\nください。",
        "taps-too-small faint-taps count-disagrees taps-uneven direction-unclear",
    ),
    Advice(
        "Fix the sensor firmly, and keep the wrist still.",
        "センサーを固定し、\n手首を動かさないで\nください。",
        "out-of-plane taps-too-fast tap-noise amplitude-disagrees",
    ),
    Advice(
        "Check that the sensor is the right way round.",
        "センサーの向きを\n確かめてください。",
        "gyroscope-reversed minor-axis oblique-axis",
    ),
    Advice(
        *WRONG_SETTING,
        "rules-differ tap-rate-low edges-undersampled taps-undersampled contacts-undersampled "
        "distance-unscaled",
    ),
)
