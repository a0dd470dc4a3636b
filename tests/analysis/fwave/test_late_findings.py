"""What each warning about the late responses discredits, and what it leaves alone."""

import numpy as np
import pytest

from evoka.analysis.fwave.late_part import analyse_ratios
from evoka.analysis.fwave.method import analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.exams.fwave.metrics import METRICS
from tests.helpers.mixture_sweeps import draw_ratios
from tests.helpers.synthetic_sweeps import make_sweeps

QUICK = FwaveSettings(bootstrap_count=50)
F_WAVE = {name for name in METRICS if not name.startswith(("m_", "sweep"))}
ROUTINE = {name for name in F_WAVE if name.startswith(("f_", "persistence", "chrono"))}
MIXTURE = F_WAVE - ROUTINE
INDICES = MIXTURE - {"mixture_rms_error"}
GOOD = draw_ratios(np.random.default_rng(0), rate=0.5)
ALIKE = {"persistence": 1, "jitter_ms": 0.05}


def spoilt(result):
    return {f.code: {name for name in METRICS if f.discredits(name)} for f in result.findings}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (GOOD, {}),
        (GOOD[:60], {"too-few-sweeps": MIXTURE}),
        (GOOD[GOOD > 0][:5], {"too-few-sweeps": F_WAVE}),
        (np.append(GOOD, 130), {"f-exceeds-m": F_WAVE}),
        (np.full(120, 2.0), {"identical-ratios": F_WAVE}),
        (np.zeros(120), {"no-f-wave": set()}),
        (
            np.round(np.random.default_rng(0).normal(8, 2, 300) / 2) * 2,
            {"poor-mixture-fit": INDICES},
        ),
    ],
)
def test_lists(values, expected):
    settings = FwaveSettings(bootstrap_count=50, max_type2=2)
    assert spoilt(analyse_ratios(values, settings)) == expected


@pytest.mark.parametrize(
    ("made", "code", "expected"),
    [
        ({"noise_uv": 70}, "not-at-rest", F_WAVE),
        ({"noise_uv": 20}, "noise-hides-f-waves", ROUTINE),
        ({"span_ms": (-20, 41), "latency_ms": 25}, "short-sweeps", F_WAVE),
        ({"span_ms": (-20, 30)}, "no-f-window", F_WAVE),
        ({"latency_ms": 90, "span_ms": (-20, 120)}, "f-window-cuts-wave", F_WAVE),
        ({**ALIKE, "f_uv": 300, "f_spread": 0}, "same-late-wave", F_WAVE),
        ({**ALIKE, "f_uv": 4000, "f_spread": 0.1}, "same-late-wave", F_WAVE),
        ({**ALIKE, "f_uv": 1200, "f_spread": 0.2}, "recurring-f-wave", set()),
    ],
)
def test_sweeps(made, code, expected):
    assert spoilt(analyse_sweeps(make_sweeps(100, **made).sweeps, QUICK))[code] == expected
