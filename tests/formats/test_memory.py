"""The unit analyses its longest ordinary recordings within what its daemon may take."""

import tracemalloc

import numpy as np
import pytest

from evoka.exam_base.analysis import Analysis
from evoka.exams import EXAMS
from evoka.formats.signals.bdf_writer import write_bdf
from evoka.recording import Channel, Event, Origin, Recording
from tests.helpers.exam_tables import emg_uv


def fwave():
    values_uv = np.tile(emg_uv(np.arange(16_000) / 8000, [0.5, 1.5]), 150)
    channels = (Channel(name, "µV", 8000, values_uv) for name in ("EMG", "Trigger loop"))
    return channels, 0.5 + np.arange(300), {"sweeps_used": 300, "persistence": 50}


def tms():
    rng = np.random.default_rng(0)
    names = ["Oz", "C3", *(f"E{n}" for n in range(26))]
    channels = (Channel(name, "µV", 1000, rng.normal(0, 10, 190_000)) for name in names)
    return channels, 4.5 * np.arange(1, 41), {"trials_used": 40}


@pytest.mark.parametrize(("make", "most_mb"), [(fwave, 30), (tms, 45)])
def test_peak_memory(tmp_path, make, most_mb):
    channels, times_s, expected = make()
    events = tuple(Event(float(time_s), "stimulus") for time_s in times_s)
    path, name = tmp_path / "a.bdf", make.__name__
    write_bdf(path, Recording(tuple(channels), events, origin=Origin(exam=name)))
    analysis = Analysis(EXAMS[name])
    tracemalloc.start()
    try:
        summary = analysis.run(path)
        assert tracemalloc.get_traced_memory()[1] < most_mb * 1e6
    finally:
        tracemalloc.stop()
    assert {key: summary.metrics[key].value for key in expected} == expected
