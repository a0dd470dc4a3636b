"""What the exam's declaration loads to analyse a recording."""

from evoka.errors import EvokaError
from evoka.exam_base.method import Method, Overrides
from evoka.exam_base.options import Keywords
from evoka.exams.tms.selection import propose
from evoka.exams.tms.simulated import simulate_tms_recording
from evoka.exams.tms.summary import INTAKE, summarise_tms
from evoka.formats.physical_units import check_voltage
from evoka.recording import Recording
from evoka_summary.summary import Summary


def _choose(keywords: Keywords, overrides: Overrides) -> Keywords:
    is_marked = keywords["event"] is not None or keywords["pulses_s"] is not None
    if keywords["find_pulses"] and (is_marked or keywords["pulse"] is False):
        raise EvokaError(
            "--find-pulses goes with neither --event nor --no-pulse, "
            "nor in Python with pulses_s; leave one out"
        )
    INTAKE.settings(overrides)
    check_voltage(keywords["unit"])
    return {name: keywords[name] for name in ("event", "find_pulses", "unit")}


def _summarise(recording: Recording, overrides: Overrides, choices: Keywords) -> Summary:
    return summarise_tms(recording, overrides, **choices)


METHOD = Method(
    INTAKE, _choose, _summarise, simulate_tms_recording, ungraded=("t_near",), propose=propose
)
