"""Stimuli from analogue triggers, from artefacts and from segments."""

import mne
import numpy as np
import pytest

import evoka as api
from tests.helpers import lab_files
from tests.helpers.continuous_sweeps import EMG_UV, ONSETS_S, TRUTH, write_edf
from tests.helpers.handmade_files import Signal, edf_bytes

RNG = np.random.default_rng(0)
ONSETS = np.round(ONSETS_S * 4000).astype(int)
MARKED = api.analyze_fwave(
    api.make_recording(EMG_UV, unit="uV", rate_hz=4000, events={"s": ONSETS_S})
)


def pulses(shape, heights=1.0):
    values = RNG.normal(0, 0.002, len(EMG_UV))
    values[ONSETS[:, None] + np.arange(len(shape))] += np.outer(heights * np.ones(30), shape)
    return values


def assert_as_marked(summary, count=30):
    assert summary.metrics["sweeps_used"].value == count
    ratios = (100 * TRUTH.f_uv / TRUTH.m_uv)[np.array(summary.series["sweep"], int) - 1]
    assert summary.series["f_m_percent"] == pytest.approx(ratios, abs=0.4)
    assert summary.metrics["m_latency"].value == pytest.approx(
        MARKED.metrics["m_latency"].value, abs=0.3
    )


@pytest.mark.parametrize(
    ("name", "volts", "event"),
    [
        ("CH3", pulses([5] * 8), None),
        ("CH3", 3.3 - pulses([3.3] * 200), None),
        ("TTL in", pulses([0.3]), None),
        ("Stimulator", pulses([1, 1, -1, -1], np.linspace(0.2, 2, 30)), None),
        ("Current", pulses([-1, -1, 1, 1], np.linspace(0.2, 2, 30)), "current"),
    ],
    ids=["logic", "active low", "named", "biphasic monitor", "chosen"],
)
def test_an_analogue_trigger_in_arrays_and_signal_files(tmp_path, name, volts, event):
    recording = api.make_recording(
        [EMG_UV, volts], unit=["uV", "V"], rate_hz=4000, names=["APB", name]
    )
    path = write_edf(tmp_path / "a.edf", {"APB": EMG_UV, name: 1e6 * volts}, {"start": [0.01]})
    for data in (recording, path):
        summary = api.analyze_fwave(data, event=event)
        assert_as_marked(summary)
        assert (summary.settings["event"], summary.settings["channel"]) == (name, "APB")


def test_a_files_own_markers_come_before_a_channel_of_other_pulses(tmp_path):
    channels = {"APB": EMG_UV, "Sync": 1e6 * np.roll(pulses([5] * 8), 700)}
    path = write_edf(tmp_path / "a.edf", channels, {"s": ONSETS_S})
    assert api.analyze_fwave(path, channel="APB").settings["event"] == "s"
    flat = write_edf(tmp_path / "b.edf", {"APB": EMG_UV, "Off": pulses([0])}, {})
    with pytest.raises(api.EvokaError, match="'Off' shows no pulses"):
        api.analyze_fwave(flat, event="Off")


def test_stimuli_are_found_by_their_artefact(tmp_path):
    for data in (
        write_edf(tmp_path / "a.edf", {"APB": EMG_UV}, {}),
        api.make_recording(EMG_UV, unit="uV", rate_hz=4000),
    ):
        summary = api.analyze_fwave(data)
        assert_as_marked(summary)
        assert "30 were found by their artefact" in " ".join(summary.warnings)


def test_responses_without_an_artefact_are_not_taken_for_stimuli(tmp_path):
    emg_uv = EMG_UV.copy()
    emg_uv[ONSETS[:, None] + np.arange(-2, 11)] = 0
    with pytest.raises(api.EvokaError, match="no clear artefacts"):
        api.analyze_fwave(write_edf(tmp_path / "a.edf", {"APB": emg_uv}, {}))


@pytest.mark.parametrize(("first_ms", "start_s"), [(-10, -0.01), (-10, 0.0), (0, 0.0)])
def test_labchart_blocks_with_and_without_a_time_zero(tmp_path, first_ms, start_s):
    blocks = TRUTH.sweeps.crop(first_ms, 90).values_uv[:, None] / 1000
    text = lab_files.labchart(
        blocks, ["APB"], [["20 mV"]] * 30, 4000, start_s=start_s, comments={(3, 200): "#* moved"}
    )
    (tmp_path / "a.txt").write_text(text)
    assert_as_marked(api.analyze_fwave(tmp_path / "a.txt"))


def test_blocks_that_begin_with_their_trigger_are_all_used(tmp_path):
    sweeps_mv = TRUTH.sweeps.crop(0, 90).values_uv / 1000
    volts = np.broadcast_to(4.9 * (np.arange(sweeps_mv.shape[1]) < 4) - 0.02, sweeps_mv.shape)
    blocks = np.stack([sweeps_mv, volts], axis=1)
    path = tmp_path / "a.txt"
    path.write_text(lab_files.labchart(blocks, ["APB", "Stim"], [["20 mV", "10 V"]] * 30, 4000))
    assert_as_marked(api.analyze_fwave(path))
    for analyse in (api.analyze_emg, api.analyze_pendulum, api.analyze_tapping):
        with pytest.raises(api.EvokaError, match="give --segment from 1 to 30"):
            analyse(path)


def records(path, end_ms, labels):
    codes = np.round(TRUTH.sweeps.crop(-5, end_ms - 0.25).values_uv)
    signal = Signal("APB", "uV", codes.ravel(), codes.shape[1], (-32000, 32000), (-32000, 32000))
    onsets_s = 2.0 * np.arange(30)
    notes = [*zip(onsets_s + 0.005, labels, strict=False)]
    path.write_bytes(
        edf_bytes([signal], record_s=(5 + end_ms) / 1000, onsets_s=onsets_s, notes=notes, kind="D")
    )
    return path


@pytest.mark.parametrize(
    "labels", [["s"] * 30, [f"Stimulus {n} mA" for n in range(30)], []], ids=["one", "own", "none"]
)
def test_edf_with_a_sweep_a_record(tmp_path, labels):
    assert_as_marked(api.analyze_fwave(records(tmp_path / "a.edf", 95, labels)))


@pytest.mark.parametrize("end_ms", [20, 33])
def test_sweeps_that_end_too_soon_give_no_trusted_f_wave(tmp_path, end_ms):
    metrics = api.analyze_fwave(records(tmp_path / "a.edf", end_ms, ["s"] * 30)).metrics
    for name in ("persistence", "f_m_ratio_mean"):
        assert metrics[name].value is None or metrics[name].reliable is False


def test_one_refusal_names_every_missing_option(evoka, tmp_path):
    np.savetxt(
        "a.csv",
        TRUTH.sweeps.crop(0, 90).values_uv.T,
        "%.1f",
        ",",
        header=",".join(f"s{n}" for n in range(30)),
        comments="",
    )
    refusal = evoka("analyze", "fwave", "a.csv").refusal
    assert ("--rate" in refusal, "--unit" in refusal) == (True, True)
    assert "--unit" not in evoka("analyze", "fwave", "a.csv", "--unit", "uV").refusal
    path = write_edf(tmp_path / "a.edf", {"A": EMG_UV, "B": EMG_UV}, {"s": ONSETS_S, "t": ONSETS_S})
    refusal = evoka("analyze", "fwave", path).refusal
    assert ("--event" in refusal, "--channel" in refusal) == (True, True)


def test_labchart_time_that_runs_on_through_the_blocks(tmp_path):
    blocks = TRUTH.sweeps.crop(-10, 89.75).values_uv[:, None] / 1000
    texts = (
        lab_files.labchart([block], ["APB"], [["20 mV"]], 4000, start_s=0.1 * number - 0.01)
        for number, block in enumerate(blocks)
    )
    (tmp_path / "a.txt").write_text("".join(texts))
    assert_as_marked(api.analyze_fwave(tmp_path / "a.txt"))


def test_neither_comments_nor_another_channels_spikes_hide_the_artefacts(tmp_path):
    ecg_uv = np.random.default_rng(0).normal(0, 5, len(EMG_UV))
    ecg_uv[500::700] += 3000
    assert_as_marked(
        api.analyze_fwave(write_edf(tmp_path / "a.edf", {"A": EMG_UV, "B": ecg_uv}, {}))
    )
    for comments in ({"start": [0.02]}, {"20 mA": [1.3], "moved": [2.4, 3.3]}):
        assert_as_marked(api.analyze_fwave(write_edf(tmp_path / "a.edf", {"A": EMG_UV}, comments)))
    few = write_edf(tmp_path / "a.edf", {"A": EMG_UV}, {"s": ONSETS_S[:3]})
    assert api.analyze_fwave(few).metrics["sweeps_used"].value == 3


def test_a_stimulator_that_fires_at_the_end_of_its_trigger_spoils_the_latencies():
    rows = [EMG_UV, np.roll(pulses([5] * 8), -8)]
    recording = api.make_recording(rows, unit=["uV", "V"], rate_hz=4000, names=["APB", "Stim"])
    metrics = api.analyze_fwave(recording).metrics
    assert metrics["f_latency_min"].reliable is False
    assert metrics["m_amplitude_max"].reliable is not False
    mended = api.analyze_fwave(recording, stimulus_ms=2).metrics["f_latency_min"]
    assert mended == MARKED.metrics["f_latency_min"]


def test_segments_come_back_from_mne(tmp_path):
    blocks = TRUTH.sweeps.crop(-10, 90).values_uv[:, None] / 1000
    paths = [records(tmp_path / "a.edf", 95, ["s"] * 30), tmp_path / "a.txt", tmp_path / "b.txt"]
    for path, comments in zip(paths[1:], ({}, {(3, 200): "#* moved"}), strict=True):
        path.write_text(
            lab_files.labchart(blocks, ["APB"], [["20 mV"]] * 30, 4000, comments=comments)
        )
    for recording in map(api.read_recording, paths):
        back = api.from_mne(recording.to_mne())
        assert (len(back.events), back.layout) == (len(recording.events), recording.layout)
        assert_as_marked(api.analyze_fwave(back))
    assert not api.from_mne(api.read_recording(paths[0]).to_mne().crop(1)).segments


def test_epochs_that_begin_after_the_stimulus_give_no_trusted_latency():
    rows = TRUTH.sweeps.crop(2, 90).values_uv[:, None] / 1e6
    epochs = mne.EpochsArray(rows, mne.create_info(["APB"], 4000, "emg"), tmin=0.002, verbose=False)
    metrics = api.analyze_fwave(api.from_mne(epochs), stimulus_ms=0).metrics
    assert metrics["f_latency_min"].reliable is False
    assert metrics["m_amplitude_max"].reliable is not False
