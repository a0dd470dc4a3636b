"""What the exam's declaration loads to analyse a recording."""

from evoka.analysis.fwave.method import MIN_RATE_HZ
from evoka.exam_base.method import Method, Overrides
from evoka.exam_base.options import Keywords
from evoka.exams.fwave.live import last_sweep
from evoka.exams.fwave.selection import Choices
from evoka.exams.fwave.shares import DISTRIBUTION
from evoka.exams.fwave.similarity import fwave_similarity
from evoka.exams.fwave.simulated import simulate_fwave_recording
from evoka.exams.fwave.summary import INTAKE, summarise_fwave
from evoka.formats.physical_units import PERCENT, check_voltage, known_unit, may_be_voltage
from evoka.recording import Recording


def _choose(keywords: Keywords, overrides: Overrides) -> Choices:
    INTAKE.settings(overrides)
    if known_unit((unit := keywords["unit"]) or "") != PERCENT:  # that is for a list of F/M
        check_voltage(unit)
    return Choices(unit, keywords["channel"], keywords["event"], keywords["stimulus_ms"])


def _propose(recording: Recording) -> Keywords | None:
    is_fast = any(may_be_voltage(c.unit) and c.rate_hz >= MIN_RATE_HZ for c in recording.channels)
    return {} if is_fast or recording.layout == "values" else None


METHOD = Method(
    INTAKE,
    _choose,
    summarise_fwave,
    simulate_fwave_recording,
    distribution=DISTRIBUTION,
    similarity=fwave_similarity,
    live_figures=last_sweep,
    propose=_propose,
)
