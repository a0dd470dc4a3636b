"""What the unit's display advises after a spoilt trial."""

from evoka.exam_base.advice import BAD_TRIGGER, POOR_CONTACT, WRONG_SETTING
from evoka.exam_base.declaration import Advice

ADVICE = (
    Advice(*BAD_TRIGGER, "events-off-pulse events-slip"),
    Advice(
        "Lower the impedances. Keep the leads off the coil.",
        "電極の抵抗を下げ、\nリード線をコイルから\n離してください。",
        "blank-too-long peak-at-pulse artefact-outlasts-blank artefact-not-blanked eeg-clipped "
        "decay-in-doubt",
    ),
    Advice(*POOR_CONTACT, "eeg-too-small locked-before-pulse"),
    Advice(
        "Check the coil's place, and hold it there.",
        "コイルの位置を確かめ\n動かさないで\nください。",
        "peak-by-chance peak-on-edge far-before-near other-site",
    ),
    Advice(
        "Too few clean trials. Keep still, and relax the face.",
        "記録が足りません。\n動かず、顔の力を\n抜いてください。",
        "few-trials",
    ),
    Advice(*WRONG_SETTING, "epochs-short events-crowded artefact-left-in"),
)
