"""What the exam's declaration loads to analyse a recording."""

from evoka.exam_base.method import Method, Overrides
from evoka.exam_base.options import Keywords
from evoka.exams.tapping.calibration import CALIBRATOR
from evoka.exams.tapping.live import recent_taps
from evoka.exams.tapping.scores import SEVERITY, extend_scores
from evoka.exams.tapping.simulated import simulate_tapping_recording
from evoka.exams.tapping.summary import INTAKE, summarise_tapping
from evoka.exams.tapping.units import check_unit
from evoka.recording import Recording
from evoka_summary.summary import Summary


def _choose(keywords: Keywords, overrides: Overrides) -> Keywords:
    INTAKE.settings(overrides)
    return {"channel": keywords["channel"], "unit": check_unit(keywords["unit"])}


def _summarise(recording: Recording, overrides: Overrides, choices: Keywords) -> Summary:
    return summarise_tapping(recording, overrides, **choices)


METHOD = Method(
    INTAKE,
    _choose,
    _summarise,
    simulate_tapping_recording,
    own_scores=extend_scores,
    ungraded=("amplitude_mean", "amplitude_decrement", "indices_over_2sd"),
    severity=SEVERITY,
    live_figures=recent_taps,
    calibrator=CALIBRATOR,
)
