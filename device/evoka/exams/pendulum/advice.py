"""What the unit's display advises after a spoilt trial."""

from evoka.exam_base.advice import LOOSE_CABLE, WRONG_SETTING
from evoka.exam_base.declaration import Advice

ADVICE = (
    Advice(*LOOSE_CABLE, "angle-gaps gyroscope-gaps gyroscope-spike angle-noisy"),
    Advice(
        "Fix the sensor nearer the knee.",
        "センサーを膝の近くに\n付けてください。",
        "sensor-clipped",
    ),
    Advice(
        "Lift the leg until it is straight, and let go at the beep.",
        "脚をまっすぐに上げ、\n音が鳴ったら\n離してください。",
        "no-release drop-too-small",
    ),
    Advice(
        "Lay the thigh straight, with the kneecap upwards.",
        "太ももをまっすぐに\nして、膝を上に向けて\nください。",
        "axis-not-level",
    ),
    Advice(
        "Hold the leg still, then let go at once. Do not push it.",
        "脚を静止させてから、\n押さずに一気に\n離してください。",
        "already-moving unsteady-hold pushed slow-fall",
    ),
    Advice(
        "Relax the leg. Let it swing until it hangs still.",
        "力を抜き、脚が自然に\n止まるまで待って\nください。",
        "not-at-rest swing-grew stopped-short model-misfit frequency-disagrees gyroscope-drift "
        "several-drops",
    ),
    Advice(
        "Leave the leg room to swing without hitting anything.",
        "脚が何にも当たらない\nようにしてください。",
        "sharp-turn first-swing-disagrees angle-clipped",
    ),
    Advice(
        "Tighten the strap, and let the leg fall straight.",
        "ベルトを締め、脚を\nまっすぐ落として\nください。",
        "out-of-plane rest-shifts sensors-disagree swing-too-large",
    ),
    Advice(
        *WRONG_SETTING,
        "angle-folded wrong-axis minor-axis oblique-axis gyroscope-saturated summing-drifts "
        "summed-angle",
    ),
)
