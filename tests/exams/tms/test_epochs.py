"""Epoched EEG against the continuous recording that it was cut from, and the way through MNE."""

import mne
import numpy as np
import pytest

import evoka as api
from tests.helpers.handmade_files import write_brainvision
from tests.helpers.synthetic_tms import Scene

EEG = Scene(offset_uv=3000.0).eeg(0)
ROWS_UV = np.array([*EEG.channels_uv.values()])
WHOLE = api.analyze_tms(
    ROWS_UV, unit="uV", rate_hz=1000, names=["Oz", "C3"], pulses_s=EEG.pulses / 1000
)


def raw():
    data = mne.io.RawArray(
        ROWS_UV / 1e6, mne.create_info(["Oz", "C3"], 1000, "eeg"), first_samp=777, verbose="error"
    )
    data.info["subject_info"] = {"last_name": "Doe"}
    return data.set_annotations(mne.Annotations(EEG.pulses / 1000, 0, "tms"))


def epochs(start_s, end_s):
    events, names = mne.events_from_annotations(raw(), verbose="error")
    return mne.Epochs(raw(), events, names, start_s, end_s, baseline=None, verbose="error")


def assert_as_whole(summary):
    assert summary.metrics["trials_used"].value == WHOLE.metrics["trials_used"].value == 37
    for name, slack in (
        ("t_near", 3),
        ("t_far", 3),
        ("t_sub", 4),
        ("plf_near", 0.01),
        ("plv", 0.01),
    ):
        assert summary.metrics[name].value == pytest.approx(WHOLE.metrics[name].value, abs=slack)
        assert summary.metrics[name].reliable is not False


@pytest.mark.parametrize("span_s", [(-1.5, 2.4), (-1, 1), (-0.4, 0.9)], ids=str)
def test_epochs_that_are_long_enough(span_s):
    assert_as_whole(api.analyze_tms(api.from_mne(epochs(*span_s))))


def test_short_epochs_are_flagged_by_band_and_the_shortest_refused():
    summary = api.analyze_tms(api.from_mne(epochs(-0.3, 0.7)))
    assert all("[epochs-short]" in summary.metrics[n].note for n in ("t_sub", "plf_near", "plv"))
    assert "the epochs run" not in summary.metrics["plv_alpha"].note
    with pytest.raises(api.EvokaError, match="hold only -10 to 100 ms"):
        api.analyze_tms(api.from_mne(epochs(-0.01, 0.1)))


def test_fif_eeglab_and_brainvision_epochs(tmp_path):
    cut = epochs(-1, 0.999).load_data()
    cut.save(tmp_path / "a-epo.fif", verbose="error")
    cut.export(tmp_path / "a.set", verbose="error")
    markers = [
        f"{kind},{2000 * n + at},1,0"
        for n in range(40)
        for kind, at in (
            ("New Segment,", 1),
            ("Time 0,", 1001),
            ("Stimulus,S  1", 1001),
            ("Stimulus,S  2", 1500),
        )
    ]
    keys = {
        "SegmentationType": "MARKERBASED",
        "SegmentDataPoints": 2000,
        "BinaryFormat": "IEEE_FLOAT_32",
    }
    write_brainvision(
        tmp_path / "a.vhdr",
        1e6 * np.hstack(cut.get_data()),
        ["Oz,,1,µV", "C3,,1,µV"],
        markers,
        **keys,
    )
    for name in ("a-epo.fif", "a.set", "a.vhdr"):
        summary = api.analyze_tms(tmp_path / name)
        assert_as_whole(summary)
        assert "Doe" not in summary.to_json()
    assert_as_whole(api.analyze_tms(tmp_path / "a.vhdr", find_pulses=True))
    second = api.read_recording(tmp_path / "a.vhdr", segment=2)
    np.testing.assert_allclose(second.channels[0].values, 1e6 * cut.get_data()[1, 0], rtol=1e-6)
    assert second.event_times_s()["Stimulus/S  1"] == [1]


def test_pulses_from_an_analogue_trigger_or_else_their_artefact():
    volts = np.random.default_rng(0).normal(0, 0.003, ROWS_UV.shape[1])
    volts[EEG.pulses] += 4.8
    marked = api.make_recording(
        [*ROWS_UV, volts], unit=["uV", "uV", "V"], rate_hz=1000, names=["Oz", "C3", "AUX"]
    )
    bare = api.make_recording(ROWS_UV, unit="uV", rate_hz=1000, names=["Oz", "C3"])
    for recording, event in ((marked, "AUX"), (bare, None)):
        summary = api.analyze_tms(recording)
        assert_as_whole(summary)
        assert (summary.settings["event"], "plf_AUX" in summary.series) == (event, False)


def test_a_labs_own_cleaning_is_followed_and_its_objects_are_not_changed():
    data = raw()
    data.annotations.append(data.first_time + EEG.pulses[5] / 1000, 0.1, "BAD_muscle")
    assert api.analyze_tms(api.from_mne(data)).series["trial_used"][4:7] == [1, 0, 1]
    np.testing.assert_array_equal(data.get_data(), ROWS_UV / 1e6)
    cut = epochs(-1, 1).load_data().drop([0, 1], verbose="error")
    assert api.analyze_tms(api.from_mne(cut)).metrics["trial_count"].value == 38
    with pytest.raises(api.EvokaError, match="give MNE's Raw or Epochs"):
        api.from_mne(cut.average())


def test_to_mne_and_back():
    cut = epochs(-1, 1).load_data()
    back = api.from_mne(cut).to_mne()
    np.testing.assert_allclose(back.get_data(), cut.get_data())
    assert (back.tmin, [*back.event_id]) == (-1, ["tms"])
    back = api.from_mne(raw()).to_mne(["c3"])
    np.testing.assert_allclose(back.get_data(), ROWS_UV[1:] / 1e6)
    np.testing.assert_allclose(back.annotations.onset, EEG.pulses / 1000)
    gap = api.make_recording([1, np.nan, 3, 4], unit="mm", rate_hz=10).to_mne()
    assert (gap.get_data().tolist(), gap.annotations[0]["description"]) == (
        [[1, 2, 3, 4]],
        "BAD_gap",
    )
    assert api.from_mne(gap).channels[0].unit == "mm"


def test_a_virtual_patient_stays_labelled_through_mne():
    recording = api.simulate_recording("tms")
    summary = api.analyze_tms(api.from_mne(recording.to_mne()))
    assert summary.simulated
    assert summary.metrics["t_sub"].value == api.analyze_tms(recording).metrics["t_sub"].value
