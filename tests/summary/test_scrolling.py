import numpy as np
import pytest

import evoka
from evoka_summary.figures import Chart
from evoka_summary.plots import to_plotly


def plots(duration_s):
    """The taps are 60 mm wide at first, and 20 mm from 40 s."""
    time_s = np.arange(100 * duration_s) / 100
    distance_mm = np.where(time_s < 40, 60, 20) * np.sin(2 * np.pi * time_s) ** 2
    figures = evoka.analyze_tapping(distance_mm, unit="mm", rate_hz=100).figures
    return {each.title: to_plotly(each, figures) for each in figures if isinstance(each, Chart)}


def test_waveforms_and_phase_planes_reach_the_trials_end():
    drawn = plots(60)
    for title in ("Distance, 10 s at a time", "Velocity", "Acceleration"):
        line, axis = drawn[title]["data"][0], drawn[title]["layout"]["xaxis"]
        assert line["x0"] + line["dx"] * len(line["y"]) == pytest.approx(60, abs=0.1)
        assert (np.ptp(axis["range"]), axis["rangeslider"]["visible"]) == (pytest.approx(10), True)
    plane = drawn["Distance and velocity"]
    widths_mm = [max(part["x"]) for part in plane["data"]]
    assert widths_mm == pytest.approx([60] * 4 + [20] * 2, abs=1)
    assert max(plane["data"][-1]["y"]) == pytest.approx(20 * 2 * np.pi, rel=0.1)
    last = plane["layout"]["sliders"][0]["steps"][-1]
    assert (last["label"], last["args"]) == ("50–60 s", ["visible", [False] * 5 + [True]])
    assert "sliders" in drawn["Velocity and acceleration"]["layout"]


def test_a_short_trial_is_shown_whole():
    assert "slider" not in str(plots(11))
