"""`evoka analyze emg`, from files whose contractions are known."""

import json

import numpy as np
import pytest

from evoka.exams.emg.protocol import FORCE_CHANNEL, EmgProtocol, differential_name
from evoka.exams.emg.summary import summarise_emg
from evoka.formats.signals.bdf_writer import write_bdf
from evoka.recording import Channel, Event, Origin, Recording
from tests.helpers.synthetic_emg import analyse, hum, travelling

RATE_HZ = 2000
TIME_S = np.arange(15 * RATE_HZ) / RATE_HZ
ONSETS_S = [9.2, 11.25, 13.15]


def during(start_s, end_s):
    return ((start_s <= TIME_S) & (end_s > TIME_S)).astype(float)


@pytest.fixture(scope="module")
def exam():
    """Differentials and force: held at 4 m/s and 200 N; rapid at 5 m/s, 1.5 the ARV and 120 N."""
    held, fast = (
        np.diff(travelling(speed=speed, zone=2.5, electrodes=9, seconds=15), axis=0)
        for speed in (4, 5)
    )
    values = held * during(2.2, 7.2)
    force = 30 + 200 * during(2.25, 7.25)
    for onset_s in ONSETS_S:
        burst = fast * during(onset_s, onset_s + 0.25)
        values += burst * 1.5 * np.abs(held).mean() / np.abs(burst).mean() * 0.25 / 15
        force += 120 * np.exp(-(((TIME_S - onset_s - 0.25) / 0.08) ** 2))
    rng = np.random.default_rng(0)
    values += rng.normal(0, 2, values.shape) + hum(rng, values.shape, RATE_HZ, 50, 30) + 5000
    return values, force + rng.normal(0, 0.5, len(force))


def unit_recording(values, force, *events):
    cues, start_s = [], 0.0
    for label, seconds in EmgProtocol().phases():
        cues.append(Event(start_s, label, seconds))
        start_s += seconds
    channels = [Channel(differential_name(n), "µV", RATE_HZ, v) for n, v in enumerate(values, 1)]
    return Recording(
        (*channels, Channel(FORCE_CHANNEL, "N", RATE_HZ, force)),
        (*cues, *events),
        origin=Origin(exam="emg", settings={"spacing_mm": 5}),
    )


def write_table(path, values, *, rate_hz=RATE_HZ, names=None, start_s=0, decimals=6):
    names = names or [f"E{number}_uV" for number in range(1, len(values) + 1)]
    rows = np.column_stack([start_s + np.arange(values.shape[1]) / rate_hz, values.T])
    formats = [f"%.{decimals}f"] + ["%.6g"] * len(values)
    np.savetxt(path, rows, formats, ",", header=",".join(["time_s", *names]), comments="")
    return path


def test_the_units_recording_gives_rapid_as_a_share_of_maximal(evoka, tmp_path, exam):
    write_bdf(tmp_path / "exam.bdf", unit_recording(*exam))
    outcome = evoka("analyze", "emg", "exam.bdf", "--json", "--report", "report.html")
    expected = {
        "mfcv": 4,
        "rapid_mfcv_ratio": 125,
        "force": 200,
        "rapid_force_ratio": 60,
        "rapid_count": 3,
        "innervation_zone": 3,
    }
    assert {name: outcome.values[name] for name in expected} == pytest.approx(expected, rel=0.015)
    assert outcome.values["rapid_arv_ratio"] == pytest.approx(150, rel=0.05)
    assert outcome.values["rapid_arv_per_force"] == pytest.approx(250, rel=0.05)
    assert outcome.summary["series"]["rapid_onset_s"] == pytest.approx(ONSETS_S, abs=0.015)
    assert 2.2 <= outcome.summary["settings"]["start_s"] < 2.5
    assert 6.9 < outcome.summary["settings"]["end_s"] <= 7.2
    assert outcome.warnings == ""
    assert len(json.dumps(outcome.summary)) < 100_000
    assert "Rapid against maximal" in (tmp_path / "report.html").read_text()


def test_bursts_are_found_without_cues_but_an_artefact_is_not_one(exam):
    values = exam[0] + np.random.default_rng(1).normal(0, 200, exam[0].shape) * during(0.8, 1)
    found = analyse(values, monopolar=False, force=-exam[1])
    onsets_s = [burst.start / RATE_HZ for burst in found.windows.rapid]
    assert onsets_s == pytest.approx(ONSETS_S, abs=0.015)
    assert "may be an artefact" in found.findings[0].text
    assert found.estimates["force"].value == pytest.approx(200, rel=0.01)


def test_missed_samples_are_left_out(exam):
    values, force = exam
    gaps = [Event(4, "BAD_missed_samples", 0.6), Event(11.3, "BAD_missed_samples", 0.02)]
    kept = 1 - during(4, 4.6) - during(11.3, 11.32)
    clean = summarise_emg(unit_recording(values, force), {})
    found = summarise_emg(unit_recording(values * kept, force * kept, *gaps), {})
    for name in ("arv", "mdf", "mfcv", "force"):
        assert found.metrics[name].value == pytest.approx(clean.metrics[name].value, rel=0.03)
    assert found.metrics["rapid_count"].value == 2
    assert "1200 missed samples" in " ".join(found.warnings)


def test_a_subject_who_never_responds_gets_no_numbers():
    noise = np.random.default_rng(0).normal(0, 3, (5, len(TIME_S)))
    found = summarise_emg(unit_recording(noise[:4], noise[4]), {})
    assert {metric.value for metric in found.metrics.values()} == {None, 0}
    assert "no held contraction followed the cue" in found.metrics["arv"].reason


def test_a_cued_contraction_needs_no_rest_but_its_force_does():
    values = np.diff(travelling(electrodes=5, seconds=15), axis=0)
    recording = unit_recording(values, np.full(len(TIME_S), 80.0))
    found = summarise_emg(recording, {})
    assert found.metrics["mfcv"].value == pytest.approx(4, rel=0.01)
    assert found.metrics["force"].value is None


def test_fatigue_slopes_match_a_known_decline():
    """Slowing stretches the potentials in time, so MDF falls by the same share as MFCV."""
    shares = 1 - 0.02 * (np.arange(40) + 0.5) / 2
    values = np.hstack(
        [
            (2 - s) * travelling(speed=5 * s, corner_hz=60 * s, electrodes=6, seconds=0.5, seed=n)
            for n, s in enumerate(shares)
        ]
    )
    found = analyse(values, start_s=0).estimates
    assert found["mfcv_slope"].value == pytest.approx(-0.1, rel=0.01)
    assert found["mfcv_slope_percent"].value == pytest.approx(-2, rel=0.01)
    for name, truth in (("mdf_slope_percent", -2), ("arv_slope_percent", 2)):
        low, high = found[name].interval
        assert low < truth < high < low + 2


def test_slow_ramps_are_kept_out_of_the_slopes():
    ramps = np.interp(np.arange(40_000) / RATE_HZ, [1, 6, 14, 19], [0.02, 1, 1, 0.02])
    found = analyse(travelling(electrodes=5, seconds=20) * ramps)
    assert found.windows.maximal.start / RATE_HZ == pytest.approx(6, abs=0.7)
    assert found.windows.maximal.stop / RATE_HZ == pytest.approx(14, abs=0.7)


def test_a_spike_in_a_steady_contraction_is_not_the_contraction():
    values = travelling(seconds=5, snr_db=30)
    clean = analyse(values).estimates
    values[:, 4500:4540] += np.random.default_rng(0).normal(0, 3000, (16, 40))
    found = analyse(values)
    assert found.estimates["arv"].value == pytest.approx(clean["arv"].value, rel=0.03)
    assert "twice the usual size" in found.findings[0].text


def test_a_table_with_rounded_times_other_columns_and_its_own_clock(evoka, tmp_path):
    values = travelling(electrodes=6, rate_hz=2048, spacing_mm=10) / 1000
    values = np.vstack([np.arange(4096), values, np.ones(4096)])
    names = ["sample", *"abcdef", "Torque (Nm)"]
    write_table(tmp_path / "t.csv", values, rate_hz=2048, names=names, start_s=100, decimals=4)
    options = ["analyze", "emg", "t.csv", "--json", "--spacing-mm", 10, "--unit", "mV"]
    whole = evoka(*options, "--start", 100.5, "--end", 101.5)
    assert whole.values["mfcv"] == pytest.approx(4, rel=0.002)
    arv_uv = 1000 * np.abs(np.diff(values[1:7, 1024:3072], axis=0)).mean()
    assert whole.values["arv"] == pytest.approx(arv_uv, rel=0.03)
    assert whole.summary["series"]["time_s"] == [100.75, 101.25]
    assert whole.summary["metrics"]["force"]["unit"] == "Nm"
    backwards = evoka(*options, "--channels", "7-4,B")
    assert backwards.summary["settings"]["channels"] == [*"fedcb"]
    assert "first electrode" in backwards.summary["metrics"]["innervation_zone"]["reason"]


def test_a_dead_electrode_is_named_and_no_spacing_is_assumed(evoka, tmp_path):
    values = travelling(electrodes=8, seconds=1)
    values[5] = 0
    outcome = evoka("analyze", "emg", write_table(tmp_path / "t.csv", values), "--json")
    assert "(flat): e5–e6, e6–e7" in outcome.warnings
    assert "--spacing-mm" in outcome.summary["metrics"]["mfcv"]["reason"]
    assert outcome.values["channels_used"] == 4


def test_differential_tables_and_marked_bursts(evoka, tmp_path, exam):
    path = write_table(tmp_path / "t.csv", exam[0][3:, 10_000:21_000], start_s=5)
    options = ["--differential", "--spacing-mm", 5, "--rapid-at", 9, "--rapid-at", 10]
    outcome = evoka("analyze", "emg", path, "--json", *options)
    assert (outcome.values["channels_used"], outcome.values["rapid_count"]) == (5, 1)
    assert "at the cue at 10 s" in outcome.warnings


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ({"names": [*"abcd"]}, [], "give --unit"),
        ({"rate_hz": 2}, [], "too few for EMG"),
        ({"rate_hz": 20_000}, [], "shorter than"),
        ({}, ["--start", 5], "between 0 and 0.5 s"),
        ({}, ["--start", 0.3, "--end", 0.1], "must come after"),
        ({}, ["--spacing-mm", 0], "spacing_mm"),
        ({}, ["--channels", "1,1,2"], "twice"),
        ({}, ["--channels", "2"], "two electrodes"),
        ({}, ["--force", "load"], "give --force with one of: e1"),
        ({}, ["--rapid-event", "go"], "use --rapid-at"),
        ({}, ["--rapid-at", "nan"], "number of seconds"),
    ],
)
def test_refusals(evoka, tmp_path, table, options, words):
    path = write_table(tmp_path / "t.csv", travelling(electrodes=4, seconds=0.5), **table)
    assert words in evoka("analyze", "emg", path, *options).refusal


@pytest.mark.parametrize("options", [[], ["--start", 7, "--end", 25], ["--channels", "13-1"]])
def test_a_real_vastus_lateralis(evoka, data, options):
    path = data / "emg" / "vastus_lateralis_13ch.edf"
    outcome = evoka("analyze", "emg", path, "--json", "--spacing-mm", 8, *options)
    assert 3.6 <= outcome.values["mfcv"] <= 4.3
    assert outcome.summary["metrics"]["mfcv"]["reliable"]
    electrode = outcome.values["innervation_zone"] + 0.5
    assert 2 <= (14 - electrode if "13-1" in options else electrode) <= 4
    assert "rapid_count" not in outcome.values


def test_the_protocol_is_bounded_as_a_whole():
    assert sum(seconds for _, seconds in EmgProtocol(maximal_s=110).phases()) == 120
    with pytest.raises(ValueError, match="last 121 s; 120 is the most"):
        EmgProtocol(maximal_s=111)
