import shutil
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest

from evoka.exams.tms.summary import INTAKE, summarise_tms
from evoka.formats.signals.bdf_writer import write_bdf
from evoka.recording import Event, Origin
from tests.helpers.synthetic_tms import Scene

RECORDING = Scene(count=16, blinks=(3,)).recording(0)
OZ, C3 = RECORDING.channels
EVENTS = RECORDING.events


@pytest.fixture(scope="module")
def expected():
    metrics = summarise_tms(RECORDING, {}).metrics
    return pytest.approx({name: each.value for name, each in metrics.items()}, abs=0.01)


@pytest.fixture
def analyze(evoka):
    def run(*options, **changes):
        write_bdf(Path("a.bdf"), replace(RECORDING, **changes))
        return evoka("analyze", "tms", "a.bdf", "--json", *options)

    return run


def test_the_real_recording_gives_what_mne_gives(evoka, data):
    path = data / "eeg/eeglab_data.set"
    run = evoka("analyze", "tms", path, "--event", "square", "--no-pulse", "--json")
    found = run.values
    assert [found["plf_near"], found["plf_far"]] == pytest.approx([0.346, 0.296], abs=0.01)
    assert [found["t_near"], found["t_far"]] == pytest.approx([258, 453], abs=1000 / 128)
    assert found["trials_used"] == 80
    assert "imprecise" in run.summary["metrics"]["t_sub"]["note"]
    assert "'square' (80), 'rt' (74)" in evoka("analyze", "tms", path).refusal
    assert "--no-pulse" in evoka("analyze", "tms", path, "--event", "square", "--json").warnings


def test_half_of_an_eeglab_set_is_refused(evoka, data):
    shutil.copy(data / "eeg/eeglab_data.set", "a.set")
    assert ".fdt files together" in evoka("analyze", "tms", "a.set").refusal
    assert "give its .set" in evoka("analyze", "tms", data / "eeg/eeglab_data.fdt").refusal


@pytest.mark.parametrize(("name", "marks"), [("a_raw.fif", "stim"), ("a.fif.gz", "annotations")])
def test_fif_that_does_not_start_at_sample_zero(evoka, expected, name, marks):
    times_s = np.array([event.time_s for event in EVENTS])
    stim = np.zeros(len(OZ.values))
    stim[np.round(1000 * times_s).astype(int)[:, None] + range(3)] = 5 * (marks == "stim")
    info = mne.create_info(["Oz", "C3", "STI 014"], 1000, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray([OZ.values / 1e6, C3.values / 1e6, stim], info, 4321, verbose="error")
    if marks == "annotations":
        raw.set_annotations(mne.Annotations(times_s, 0, "TMS"))
    raw.save(name, verbose="error")
    found_s = [event.time_s for event in INTAKE.read_file(Path(name)).events]
    np.testing.assert_allclose(found_s, times_s, atol=1e-4)
    assert evoka("analyze", "tms", name, "--json").values == expected


def test_averages_and_damaged_files_are_refused(evoka):
    info = mne.create_info(["Oz", "C3"], 1000, "eeg")
    mne.EvokedArray(np.zeros((2, 9)), info, verbose="error").save("a-ave.fif", verbose="error")
    assert "not averages" in evoka("analyze", "tms", "a-ave.fif").refusal
    for name in ("b.fif", "b.set", "b.csv"):
        Path(name).write_text("time_s,Oz_uV\n0,1\n0.001,2\n")
        assert name in evoka("analyze", "tms", name).refusal


def test_other_labels_units_and_events_give_the_same_result(analyze, expected):
    channels = (
        replace(C3, name="EEG C3-Ref", unit="mV", samples=C3.values / 1000),
        replace(OZ, name="OZ.."),
        replace(OZ, name="Trigger loop"),
    )
    events = (*(replace(e, label="Stimulus/S 1") for e in EVENTS), Event(1.0, "Comment/start"))
    run = analyze("--report", "a.html", channels=channels, events=events)
    assert run.values == expected
    assert run.summary["conditions"] == {"channels": "Oz to C3", "band": "theta"}
    assert "plf_Trigger loop" not in run.summary["series"]
    assert "Rejected trials" in Path("a.html").read_text(encoding="utf-8")


def test_without_markers_it_finds_the_pulses(analyze, expected):
    assert "no events; give --find-pulses" in analyze("--event", "x", events=()).refusal
    assert analyze(events=()).values == expected
    assert analyze("--find-pulses", events=()).values == expected


def test_the_site_and_the_band_choose_what_the_plain_names_mean(analyze):
    visual = analyze().values
    for options in (("--site", "motor"), ("--near", "c3")):
        run = analyze(*options, "--band", "alpha")
        assert run.summary["conditions"] == {"channels": "C3 to Oz", "band": "alpha"}
        assert run.values["t_near"] == visual["t_far_alpha"]
        assert run.values["t_sub_theta"] == -visual["t_sub"]


@pytest.mark.parametrize(
    ("channels", "options", "role", "as_in_the_pair"),
    [
        ((OZ,), (), "near", "t_near"),
        ((C3,), (), "far", "t_far"),
        ((C3,), ("--site", "motor"), "near", "t_far"),
        ((replace(OZ, name="Cz"),), ("--near", "Cz"), "near", "t_near"),
        ((OZ, replace(C3, samples=0 * C3.values)), ("--far", "none"), "near", "t_near"),
    ],
)
def test_one_electrode_gives_its_own_time(analyze, channels, options, role, as_in_the_pair):
    pair = analyze().summary["metrics"][as_in_the_pair]
    run = analyze(*options, "--report", "a.html", channels=channels)
    metrics = run.summary["metrics"]
    assert [name for name, each in metrics.items() if each["headline"]] == [f"t_{role}"]
    assert metrics[f"t_{role}"]["value"] == pair["value"]
    assert metrics[f"t_{role}"]["interval"] == pytest.approx(pair["interval"], abs=0.1)
    assert (run.values["t_sub"], run.values["plv"], run.values["t_sub_alpha"]) == (None,) * 3
    assert run.summary["conditions"]["channels"] == f"{channels[0].name} alone, {role}"
    assert ("[one-site]" in run.warnings) == (len(channels) == 1)


def test_a_pulse_near_the_edge_or_a_gap_is_left_out_with_a_warning(analyze):
    gap = Event(EVENTS[6].time_s + 0.5, "BAD_missed", 0.01)
    seam = Event(EVENTS[9].time_s + 0.5, "boundary", 30)
    run = analyze(events=(Event(0.4, "pulse"), *EVENTS, gap, seam))
    assert (run.values["trial_count"], run.values["trials_used"]) == (17, 13)
    assert "too near the file's edge" in run.warnings
    assert "marked bad: 2 of 17" in run.warnings


def test_late_markers_are_noticed(analyze):
    run = analyze(events=tuple(replace(e, time_s=e.time_s + 0.012) for e in EVENTS))
    assert "begins at -12 ms" in run.warnings


def test_a_site_other_than_the_recordings_own_is_told(analyze):
    origin = Origin(protocol={"site": "motor"})
    assert "coil was at" not in analyze(origin=origin).warnings
    assert "coil was at the motor site" in analyze("--site", "visual", origin=origin).warnings


def test_a_wrong_unit_gives_no_reliable_time(analyze):
    channels = tuple(replace(each, samples=each.values / 1000) for each in (OZ, C3))
    run = analyze("--unit", "mV", channels=channels)
    assert run.summary["metrics"]["t_sub"]["reliable"] is False
    assert "so --unit mV was not used" in run.warnings


def test_brainvision_pauses_and_lost_markers_are_told(evoka):
    at = [round(1000 * event.time_s) + 1 for event in EVENTS]
    marks = [("New Segment", "", 1), *(("Stimulus", "S  1", each) for each in at)]
    marks += [("New Segment", "", at[5] + 700), ("DC Correction", "", at[8] + 700)]
    np.array([OZ.values, C3.values], "<f4").T[: at[-2] - 100].tofile("a.eeg")
    Path("a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        + "".join(f"Mk{n}={a},{b},{c},1,0\n" for n, (a, b, c) in enumerate(marks, start=1))
    )
    Path("a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
        "SamplingInterval=1000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=Oz,,1,uV\nCh2=C3,,1,uV\n"
    )
    run = evoka("analyze", "tms", "a.vhdr", "--json")
    assert "were dropped: 2." in run.warnings
    assert "marked bad: 2 of 14" in run.warnings
    shutil.copy("a.vhdr", "B.VHDR")
    assert evoka("analyze", "tms", "B.VHDR", "--json").values == run.values


@pytest.mark.parametrize(
    ("options", "changes", "message"),
    [
        (
            ("--far", "C3"),
            {"channels": (OZ, replace(C3, name="C3-P3"))},
            "--far with one of: Oz, C3-P3",
        ),
        (("--near", "none", "--far", "None"), {}, "both none"),
        ((), {"channels": (OZ, replace(C3, samples=0 * C3.values))}, "16 flat or saturated on C3"),
        ((), {"channels": (OZ, replace(C3, unit=""))}, "give --unit"),
        ((), {"events": EVENTS[:4]}, "4 'pulse' events where 10 are needed"),
        ((), {"events": tuple(Event(n / 20, "x") for n in range(12))}, "12 too near the file's"),
        (("--set", "reject_uv=5"), {}, "0 of 16 where 10 are needed, with 16 beyond ±5 µV"),
        (("--no-pulse",), {}, "an artefact lasts until"),
        (
            (),
            {"events": tuple(replace(e, time_s=e.time_s - 0.15) for e in EVENTS)},
            "recurs at 150 ms: if it is the pulse, give --find-pulses",
        ),
        (("--event", "other"), {}, "one of: 'pulse' (16)"),
        (("--near", "Oz", "--far", "oz"), {}, "both Oz"),
        (("--band", "gamma"), {}, "'theta', 'alpha' or 'beta'"),
        (("--set", "window_ms=[300, 100]"), {}, "300 to 100 ms"),
    ],
)
def test_a_refusal_says_what_was_found(analyze, options, changes, message):
    assert message in analyze(*options, **changes).refusal
