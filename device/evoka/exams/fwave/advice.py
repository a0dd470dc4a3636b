"""What the unit's display advises after a spoilt trial."""

from evoka.exam_base.advice import BAD_TRIGGER, POOR_CONTACT, TOO_MUCH_GAIN, WRONG_SETTING
from evoka.exam_base.declaration import Advice

ADVICE = (
    Advice(*TOO_MUCH_GAIN, "m-clipped"),
    Advice(*BAD_TRIGGER, "artefact-not-at-zero stimuli-found"),
    Advice(
        "Fix the stimulator on the nerve, or call the clinic.",
        "刺激電極を神経の上に\n固定するか、担当者に\n連絡してください。",
        "no-m-wave not-supramaximal weak-sweeps sweeps-without-m f-exceeds-m m-outlier "
        "same-late-wave",
    ),
    Advice("Relax the limb fully.", "手足の力を完全に\n抜いてください。", "not-at-rest f-outlier"),
    Advice(
        *POOR_CONTACT,
        "flat-channel flat-sweeps disturbed-sweeps baseline-drifts noise-hides-f-waves "
        "m-on-noise m-differs-from-raw m-implausible type1-hidden identical-ratios",
    ),
    Advice(
        "Dry the skin. Put the earth between the stimulus and muscle.",
        "皮膚を拭き、アースを\n刺激と筋の間に\n付けてください。",
        "m-on-artefact spike-in-m",
    ),
    Advice(
        "Too few good sweeps. Keep still, or call the clinic.",
        "記録が足りません。\n動かずに行うか、\n担当者に連絡を。",
        "too-few-sweeps sweeps-lost",
    ),
    Advice(
        "The F-waves' types are unclear. Ask the clinic to look.",
        "F波の型が不明確です\n担当者に確認して\nください。",
        "poor-mixture-fit rate-near-cutoff",
    ),
    Advice(*WRONG_SETTING, "no-f-window short-sweeps f-window-cuts-wave m-window-cuts low-rate"),
)
