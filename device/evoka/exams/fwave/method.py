"""What the exam's declaration loads to analyse a recording."""

from evoka.exam_base.method import Method, Overrides
from evoka.exam_base.options import Keywords
from evoka.exams.fwave.live import last_sweep
from evoka.exams.fwave.selection import Choices
from evoka.exams.fwave.similarity import fwave_similarity
from evoka.exams.fwave.simulated import simulate_fwave_recording
from evoka.exams.fwave.summary import INTAKE, summarise_fwave
from evoka.formats.physical_units import PERCENT, check_voltage, known_unit


def _choose(keywords: Keywords, overrides: Overrides) -> Choices:
    INTAKE.settings(overrides)
    if known_unit((unit := keywords["unit"]) or "") != PERCENT:  # that is for a list of F/M
        check_voltage(unit)
    return Choices(unit, keywords["channel"], keywords["event"], keywords["stimulus_ms"])


METHOD = Method(
    INTAKE,
    _choose,
    summarise_fwave,
    simulate_fwave_recording,
    similarity=fwave_similarity,
    live_figures=last_sweep,
)
