"""`import evoka`: the command's results, from files, recordings and arrays."""

import hashlib
import re
import subprocess
import sys

import numpy as np
import pytest

import evoka as api
from evoka import EvokaError
from evoka.formats.signals.bdf_writer import write_bdf
from tests.helpers.exam_tables import TABLES, close_to, save
from tests.helpers.support import ROOT, write_ratios
from tests.helpers.synthetic_tms import Scene

ONES = np.ones((2, 500))


def values_of(summary):
    return {name: metric.value for name, metric in summary.metrics.items()}


def test_the_manuals_examples_run_and_print_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/reference/api.md").read_text("utf-8"), re.S
    )
    names = {}
    for block in blocks:
        exec(block, names)
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", block)
    assert len(blocks) >= 4
    assert "Finger tapping" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("exam", TABLES)
def test_a_path_a_recording_and_an_array_give_the_commands_result(evoka, tmp_path, exam):
    time_s, rows, names, _, _, options = TABLES[exam]
    path = save(tmp_path / "t.csv", ",".join(["time_s", *names]), time_s, rows)
    printed = evoka("analyze", exam, path, "--json", "--side", "left", *options)
    analyze = getattr(api, f"analyze_{exam}")
    keywords = {"side": "left"} | ({"spacing_mm": 10} if options else {})
    assert analyze(str(path), **keywords).to_json() == printed.out.strip()
    assert analyze(api.read_recording(path), **keywords).to_json() == printed.out.strip()
    keywords |= {"unit": names[0].rpartition("_")[2], "rate_hz": round(1 / (time_s[1] - time_s[0]))}
    keywords |= {"stimulus_ms": 10} if exam == "fwave" else {}
    before = rows.copy()
    assert values_of(analyze(rows, **keywords)) == close_to(printed.values)
    np.testing.assert_array_equal(rows, before)


def test_tms(evoka, tmp_path):
    scene = Scene(count=12).recording(0)
    write_bdf(tmp_path / "a.bdf", scene)
    printed = evoka("analyze", "tms", "a.bdf", "--json", "--band", "alpha")
    assert api.analyze_tms("a.bdf", band="alpha").to_json() == printed.out.strip()
    from_arrays = api.analyze_tms(
        [channel.values / 1e6 for channel in scene.channels],
        unit="V",
        rate_hz=1000,
        names=["EEG Oz-Ref", "c3"],
        pulses_s=[event.time_s for event in scene.events],
        band="alpha",
    )
    assert values_of(from_arrays) == pytest.approx(printed.values, abs=0.01)


def test_a_list_of_ratios_and_a_reference(evoka, tmp_path):
    ratios, reference = [1.5, 0, 2.5, 2, 0], ROOT / "tests/stored/format_1/reference.toml"
    write_ratios(tmp_path / "r.csv", ratios)
    (tmp_path / "ref.toml").write_text(reference.read_text().replace("= true", "= false"))
    arguments = ["r.csv", "--json", "--nerve", "ulnar", "--reference", "ref.toml"]
    printed = evoka("analyze", "fwave", *arguments).summary
    summary = api.analyze_fwave(ratios, unit="%", nerve="ulnar", reference="ref.toml")
    assert summary.metrics["persistence"].value == 60
    assert summary.model_dump(mode="json")["metrics"] == printed["metrics"]
    assert summary.id != api.analyze_fwave([*ratios, 0], unit="%", nerve="ulnar").id


def test_a_simulated_recording_is_the_commands(evoka):
    evoka("simulate", "recording", "tapping", "--patient", "mild", "--seed", 3, "--out", "a.bdf")
    simulated = api.simulate_recording("tapping", patient="mild", seed=3)
    written = api.read_recording("a.bdf").channels[0].values
    np.testing.assert_allclose(simulated.channels[0].values, written, atol=1e-4)
    assert api.analyze_tapping(simulated).simulated


def test_a_report_replaces_only_a_report(tmp_path):
    summary = api.analyze_fwave([1, 0, 2], unit="%")
    for summaries in (summary, iter([summary, summary])):
        api.write_report(summaries, tmp_path / "r.html")
    (tmp_path / "mine.html").write_text("notes")
    with pytest.raises(EvokaError, match="may not be ours"):
        api.write_report(summary, tmp_path / "mine.html")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: api.read_recording(None), "no path"),
        (lambda: api.read_recording("a\0"), "no path"),
        (lambda: api.read_recording("none.csv"), "cannot be read"),
        (lambda: api.read_recording("a", columns=[1]), "columns"),
        (lambda: api.analyze_emg(ONES, rate_hz=2000), "unit"),
        (lambda: api.analyze_emg(ONES, unit="uV"), "give rate_hz"),
        (lambda: api.analyze_emg(ONES, unit="deg", rate_hz=2000), "not a voltage"),
        (lambda: api.analyze_emg(ONES, unit="uV", rate_hz="fast"), "rate_hz"),
        (lambda: api.analyze_emg(ONES, unit="uV", rate_hz=np.nan), "outside the limits"),
        (lambda: api.analyze_emg(ONES, unit="uV", rate_hz=0), "outside the limits"),
        (lambda: api.analyze_emg(ONES.T, unit="uV", rate_hz=2000), r"\(channels, samples\)"),
        (lambda: api.analyze_emg(np.inf * ONES, unit="uV", rate_hz=2000), "infinite"),
        (lambda: api.analyze_emg(np.nan * ONES, unit="uV", rate_hz=2000), "only 0"),
        (lambda: api.analyze_emg(1j * ONES, unit="uV", rate_hz=2000), "real numbers"),
        (lambda: api.analyze_emg([[1, 2], [3]], unit="uV", rate_hz=2000), "one length"),
        (lambda: api.analyze_emg(None, unit="uV", rate_hz=2000), "no array"),
        (lambda: api.analyze_fwave([], unit="%"), "shape"),
        (lambda: api.analyze_fwave([1, np.nan], unit="%"), "index 1 has no value"),
        (lambda: api.analyze_fwave([1], unit="%", settings={"sed": 1}), "unknown key 'sed'"),
        (lambda: api.analyze_fwave([1], unit="%", side="up"), "'left' or 'right'"),
        (lambda: api.analyze_pendulum(api.make_recording([1], unit="%")), "holds values"),
        (lambda: api.analyze_tapping([1, 2, 3], unit="mm", time_s=[0, 2, 1]), "at index 2"),
        (lambda: api.analyze_tapping([1, 2, 3], unit="mm", time_s=[0, 1]), "one time each"),
        (lambda: api.analyze_tapping(api.simulate_recording("tapping"), rate_hz=50), "own rate"),
        (lambda: api.analyze_fwave(api.simulate_recording("tapping")), "a tapping recording"),
        (lambda: api.analyze_tms(ONES, unit="uV", rate_hz=1000, pulses_s=[np.nan]), "event's time"),
        (lambda: api.analyze_tms(ONES, unit="uV", rate_hz=1000, pulses_s=[1]), "no channel 'Oz'"),
        (lambda: api.make_recording(ONES, unit="uV", rate_hz=1, names=["a"]), "as many names"),
        (lambda: api.simulate_recording("eeg"), "'fwave'"),
        (lambda: api.simulate_recording("tms", seed=-1), "0 or more"),
        (lambda: api.write_report([], "r.html"), "needs results"),
        (lambda: api.write_report(None, "r.html"), "needs results"),
    ],
)
def test_bad_input_raises_our_error(call, words):
    with pytest.raises(EvokaError, match=words):
        call()


def test_a_thread_can_read_a_file_after_the_main_thread_has_ended(tmp_path):
    path = tmp_path / "taps.csv"
    path.write_text("time_s,distance_mm\n0,1\n0.01,2\n0.02,3\n")
    script = f"""import threading, evoka
def read():
    threading.main_thread().join()
    print(evoka.read_recording({str(path)!r}).sha256)
threading.Thread(target=read).start()"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == hashlib.sha256(path.read_bytes()).hexdigest(), run.stderr
