"""What the unit's display advises after a spoilt trial."""

from evoka.exam_base.advice import POOR_CONTACT, TOO_MUCH_GAIN, WRONG_SETTING
from evoka.exam_base.declaration import Advice

ADVICE = (
    Advice(*TOO_MUCH_GAIN, "emg-clipped rapid-clipped"),
    Advice(
        *POOR_CONTACT,
        "no-sound-channel one-channel channel-dominates mfcv-lone-pair mfcv-uneven hum-left-in "
        "arv-implausible",
    ),
    Advice(
        "Push hard at the beep, and hold until the next.",
        "音が鳴ったら、次の音\nまで全力で続けて\nください。",
        "no-maximal-contraction contraction-brief contraction-cut-off rest-in-window "
        "motor-unit-changing motor-units-explain-little",
    ),
    Advice(
        "Lay the array along the fibres, nearer the tendon.",
        "電極を筋線維に沿って\n筋の端寄りに付けて\nください。",
        "nothing-travels mfcv-across-zone mfcv-single-differentials mfcv-implausible "
        "mfcv-low-correlation rapid-mfcv-unsound",
    ),
    Advice(
        *WRONG_SETTING, "emg-rectified emg-low-rate mfcv-wide-spacing channel-order pair-assumed"
    ),
)
