"""What `inspect` adds to a file's facts: a drawing, and the command that fits."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from evoka.exams import EXAMS
from tests.helpers.continuous_sweeps import EMG_UV, ONSETS_S, write_edf


def advice(evoka, *arguments):
    words = shlex.split(evoka("inspect", *arguments).out.strip().splitlines()[-1])
    return words[1:] if words[:2] == ["evoka", "analyze"] else None


@pytest.mark.parametrize("exam", EXAMS)
def test_evokas_own_recordings(evoka, exam):
    evoka("simulate", "recording", exam, "--out", "a.bdf")
    assert advice(evoka, "a.bdf") == ["analyze", exam, "a.bdf"]


def test_the_command_runs_and_keeps_the_options_that_were_given(evoka, tmp_path):
    path = write_edf(tmp_path / "my file.edf", {"APB": EMG_UV}, {"s": ONSETS_S})
    assert evoka(*advice(evoka, path), "--json").values["sweeps_used"] == 30
    np.savetxt("b.csv", 30 - 30 * np.cos(np.arange(1000) * np.pi / 20))
    words = advice(evoka, "b.csv", "--rate", 100, "--columns", "distance_mm")
    assert evoka(*words, "--json").values["interval_mean"] == pytest.approx(0.4, abs=0.001)


@pytest.mark.parametrize("uv_per_unit", [1, 1e3, 1e6])
def test_a_matrix_in_any_unit_gets_its_command(evoka, uv_per_unit):
    savemat("a.mat", {"emg": EMG_UV[:20000] / uv_per_unit, "fs": 4000})
    assert advice(evoka, "a.mat") == ["analyze", "fwave", "a.mat", "--unit", "UNIT"]


def test_noise_gets_no_command(evoka, tmp_path):
    noise_uv = np.random.default_rng(0).normal(0, 20, 8000)
    assert advice(evoka, write_edf(tmp_path / "a.edf", {"A": noise_uv}, {})) is None


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("field/labs/visual-epo.fif", "tms --no-pulse"),
        ("field/labs/biopac_analog_trigger.csv", "fwave"),
        ("field/labs/labchart_scope_blocks.txt", "fwave"),
        ("field/labs/minimal.xdf", None),
        ("field/labs/labchart_two_blocks.txt", None),
        ("emg/vastus_lateralis_13ch.edf", "emg --spacing-mm MM"),
    ],
)
def test_real_files(evoka, data, name, expected):
    words = advice(evoka, data / name)
    assert (words and " ".join([words[1], *words[3:]])) == expected


@pytest.mark.parametrize("name", ["relift_before_rest.csv", "three_drops.csv"])
def test_a_doubtful_swing_is_offered_as_both_exams_that_fit(evoka, data, name):
    out = evoka("inspect", data / "field/pendulum" / name).out
    assert re.findall(r"analyze (\w+)", out.partition("choose the exam")[2]) == [
        "pendulum",
        "tapping",
    ]


def test_a_clean_swing_is_offered_as_the_pendulum_alone(evoka):
    since_s = np.maximum(np.arange(1400) / 100 - 2, 0)
    noise_deg = np.random.default_rng(0).normal(0, 0.1, len(since_s))
    np.savetxt("a.csv", 65 - 65 * np.exp(-0.9 * since_s) * np.cos(6 * since_s) + noise_deg)
    out = evoka("inspect", "a.csv", "--rate", 100, "--columns", "angle_deg").out
    assert re.findall(r"evoka analyze (\w+)", out) == ["pendulum"]


def test_the_drawing_keeps_a_one_sample_pulse_and_shows_labels_as_text(evoka, tmp_path):
    values = np.zeros(600_000)
    values[345_678] = 7000
    path = write_edf(tmp_path / "a.edf", {"<b>A": values}, {"</script>": [1.5, 2]})
    assert evoka("inspect", path, "--json", "--plot", "a.html").err == ""
    page = Path("a.html").read_text("utf-8")
    marks, trace = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["data"]
    assert (marks["name"], marks["x"][::3]) == ("&lt;/script&gt; (2)", [1.5, 2])
    assert len(trace["y"]) <= 400_000
    assert (trace["x"][np.argmax(trace["y"])], max(trace["y"])) == pytest.approx(
        (345_678 / 4000, 7)
    )
    assert evoka("inspect", path, "--json", "--plot", "a.html").err == ""
    assert "may not be ours" in evoka("inspect", path, "--plot", path).refusal
