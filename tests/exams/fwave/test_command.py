import csv
import hashlib
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.helpers.continuous_sweeps import EMG_UV, ONSETS_S, TRUTH, write_edf
from tests.helpers.support import write_ratios, write_sweep_table

F_MEAN_UV = pytest.approx(TRUTH.f_uv[TRUTH.f_uv > 0].mean(), rel=0.05)
NOISE_UV = np.random.default_rng(0).normal(0, 5, len(EMG_UV))


@pytest.fixture
def table(tmp_path):
    return write_sweep_table(tmp_path / "sweeps.csv", TRUTH.sweeps.crop(-20, 100))


def test_the_json_contract(evoka, table):
    run = evoka("analyze", "fwave", table, "--json", "--subject", "S7", "--side", "left")
    summary = run.summary
    assert (summary["schema"], summary["exam"], summary["source"]) == (1, "fwave", "sweeps.csv")
    assert (summary["subject"], summary["side"], summary["simulated"]) == ("S7", "left", False)
    assert summary["sha256"] == hashlib.sha256(table.read_bytes()).hexdigest()
    units = {name: metric["unit"] for name, metric in summary["metrics"].items()}
    assert units.items() >= {
        ("m_amplitude_max", "mV"),
        ("persistence", "%"),
        ("f_amplitude_mean", "µV"),
        ("f_latency_min", "ms"),
        ("f_m_ratio_mean", "%"),
        ("type1_share", ""),
        ("inhibition_index", ""),
    }
    assert run.values["f_amplitude_mean"] == F_MEAN_UV
    assert summary["verdict"] is None
    assert not any(metric["score"] for metric in summary["metrics"].values())


def test_table_csv_and_report(evoka, table, tmp_path):
    ratios = write_ratios(tmp_path / "[red]=x.csv", [0, 1, 2, 3, 4])
    run = evoka("analyze", "fwave", table, ratios, "--csv", "out.csv", "--report", "new/out.html")
    assert "F-wave: [red]=x.csv" in run.out
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        first, second = csv.DictReader(file)
    assert float(first["f_amplitude_mean"]) == F_MEAN_UV
    assert (second["persistence"], second["type1_share"]) == ("80.0", "")
    report = (tmp_path / "new/out.html").read_text(encoding="utf-8")
    for words in ("Stacked sweeps", "Type 1: Poisson", "1. Without", "2. Acc", "3. Inv", "4. Diff"):
        assert words in report


def test_a_refused_file_does_not_stop_the_others(evoka, table):
    run = evoka("analyze", "fwave", "absent.csv", table, "--json")
    assert run.refusal.startswith("evoka: absent.csv: cannot be read")
    assert [summary["source"] for summary in run.summaries] == ["sweeps.csv"]


def test_a_unit_is_never_guessed(evoka, table, tmp_path):
    bare = write_sweep_table(tmp_path / "bare.csv", TRUTH.sweeps.crop(-20, 100), "", 1e-3)
    assert "--unit" in evoka("analyze", "fwave", bare).refusal
    assert (
        evoka("analyze", "fwave", bare, "--unit", "mV", "--json").values["f_amplitude_mean"]
        == F_MEAN_UV
    )
    overruled = evoka("analyze", "fwave", table, "--unit", "V", "--json")
    assert overruled.values["f_amplitude_mean"] == F_MEAN_UV
    assert "The file states uV" in overruled.warnings


def test_time_that_does_not_count_from_the_stimulus(evoka, tmp_path):
    path = write_sweep_table(tmp_path / "late.csv", replace(TRUTH.sweeps.crop(-10, 90), start_ms=0))
    assert "artefact is at 10.0 ms" in evoka("analyze", "fwave", path, "--json").warnings
    run = evoka("analyze", "fwave", path, "--stimulus-ms", 10, "--json")
    assert run.values["f_latency_min"] == pytest.approx(TRUTH.latency_ms.min(), abs=1.5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--unit", "mA"), "not a voltage"),
        (("--nerve", "optic"), "'median', 'ulnar'"),
        (("--m-window", 20, 2), "must run forwards"),
        (("--m-window", 200, 300), "M window"),
        (("--set", "cutof=2"), "unknown key 'cutof'"),
        (("--set", "cutoff_rate"), "KEY=VALUE"),
        (("--stimulus-ms", "nan"), "number of ms"),
        (("--csv", "sweeps.csv"), "overwritten"),
        (("--report", "sweeps.csv/x.html"), "cannot be written"),
        (("--reference", "absent.toml"), "absent.toml"),
    ],
)
def test_bad_options(evoka, table, options, words):
    before = table.read_bytes()
    assert words in evoka("analyze", "fwave", table, *options).refusal
    assert table.read_bytes() == before


def test_only_our_own_output_is_overwritten(evoka, table, tmp_path):
    other = write_ratios(tmp_path / "raw.csv", [1, 2])
    for option in ("--csv", "--report"):
        assert "exists" in evoka("analyze", "fwave", option, other, table).refusal
        assert [evoka("analyze", "fwave", other, option, option[2:]).status for _ in "12"] == [0, 0]


def test_ratings_added_to_our_table_are_not_overwritten(evoka, table, tmp_path):
    analyse = ("analyze", "fwave", table, "--nerve", "ulnar", "--csv", "cases.csv")
    assert [evoka(*analyse).status for _ in "12"] == [0, 0]
    path = tmp_path / "cases.csv"
    header, row = path.read_text(encoding="utf-8").splitlines()
    path.write_text(rated := f"{header},MADRS\n{row},21\n", encoding="utf-8")
    assert "'MADRS'" in evoka(*analyse).refusal
    assert path.read_text(encoding="utf-8") == rated


def test_settings_reach_the_analysis(evoka, table):
    run = evoka("analyze", "fwave", table, "--json", "--set", "f_threshold_uv=5000")
    assert run.values["persistence"] == 0


def test_edf_with_the_channel_and_event_found(evoka, tmp_path):
    events = {"on": ONSETS_S, "off": ONSETS_S + 0.05}
    path = write_edf(tmp_path / "a.edf", {"Other": NOISE_UV, "EMG APB": EMG_UV}, events)
    run = evoka("analyze", "fwave", path, "--json")
    assert run.values["f_amplitude_mean"] == F_MEAN_UV
    assert "Used channel EMG APB" in run.warnings
    assert "Used the events 'on'" in run.warnings
    assert "Doe" not in run.out
    named = evoka("analyze", "fwave", path, "--json", "--channel", "apb", "--event", "ON")
    assert named.values == run.values


@pytest.mark.parametrize(
    ("events", "options", "words"),
    [
        ({"s": ONSETS_S}, (), "several channels show an M-wave; give --channel with one of: A, B"),
        ({"s": ONSETS_S}, ("--channel", "C"), "no channel 'C'; give --channel with one of: A, B"),
        ({"s": ONSETS_S, "t": ONSETS_S}, (), "'s' (30), 't' (30)"),
        ({"s": ONSETS_S}, ("--event", "x"), "'s' (30)"),
        ({}, ("--event", "s"), "the file has none"),
        ({"s": [14.99]}, ("--event", "s"), "too near an end"),
    ],
)
def test_what_is_ambiguous_is_asked(evoka, tmp_path, events, options, words):
    path = write_edf(tmp_path / "a.edf", {"A": EMG_UV, "B": EMG_UV}, events)
    assert words in evoka("analyze", "fwave", path, *options).refusal


def test_brainvision_whose_markers_count_from_one(evoka, tmp_path):
    (tmp_path / "a.eeg").write_bytes(EMG_UV.astype("<f4").tobytes())
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
    (tmp_path / "a.vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile=a.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\nSamplingInterval=250\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=APB,,0.001,mV\n"
    )
    marks = "".join(f"Mk{n + 1}=Stimulus,S  1,{401 + 2000 * n},1,0\n" for n in range(30))
    (tmp_path / "a.vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n{marks}"
    )
    edf = write_edf(tmp_path / "a.edf", {"APB": EMG_UV}, {"s": ONSETS_S})
    run = evoka("analyze", "fwave", "a.vhdr", "--event", "S1", "--json")
    assert run.values["f_amplitude_mean"] == F_MEAN_UV
    assert run.values["m_latency"] == evoka("analyze", "fwave", edf, "--json").values["m_latency"]
    (tmp_path / "a.eeg").unlink()
    assert "a.eeg is missing" in evoka("analyze", "fwave", "a.vhdr").refusal


def test_a_simulated_recording_is_labelled_and_never_overwrites(evoka):
    assert evoka("simulate", "recording", "fwave", "--patient", "severe", "-o", "s.bdf").status == 0
    run = evoka("analyze", "fwave", "s.bdf", "--json")
    assert run.summary["simulated"]
    assert 10 < run.values["f_m_ratio_mean"] < 20
    assert "exists" in evoka("simulate", "recording", "fwave", "-o", "s.bdf").refusal


def test_help_loads_no_numerics():
    code = "import sys, evoka.cli.main; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
