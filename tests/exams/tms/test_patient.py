import numpy as np
import pytest
from pydantic import ValidationError

from evoka.exams.tms.patient import DELAYS_MS, TmsPatient
from evoka.exams.tms.protocol import TmsProtocol, pulse_intervals_s
from evoka.exams.tms.simulated import simulate_tms_recording
from evoka.exams.tms.summary import summarise_tms


def test_blocks_agree_with_the_whole_and_a_pulse_does_not_change_the_past():
    time_s = np.arange(6000) / 1000
    patient = TmsPatient("mild", seed=3)
    before = patient.eeg_uv("Oz", time_s)
    patient.stimulate(1.95)
    whole = patient.eeg_uv("Oz", time_s)
    blocks = [patient.eeg_uv("Oz", block) for block in np.split(time_s, 3)]
    np.testing.assert_array_equal(np.concatenate(blocks), whole)
    np.testing.assert_array_equal(whole[:1950], before[:1950])
    assert whole[1950] - before[1950] == pytest.approx(20_000, abs=1)


@pytest.mark.parametrize(
    ("profile", "site", "channels"),
    [("healthy", "visual", "Oz to C3"), ("severe", "motor", "C3 to Oz")],
)
def test_the_analysis_finds_the_patients_delay(profile, site, channels):
    recordings = (simulate_tms_recording(profile, n, TmsProtocol(site=site)) for n in range(12))
    summaries = [summarise_tms(recording, {}) for recording in recordings]
    assert all(each.simulated and each.conditions["channels"] == channels for each in summaries)
    times_ms = [each.metrics["t_sub"].trusted_value for each in summaries]
    assert np.mean(times_ms) == pytest.approx(DELAYS_MS[profile], abs=20)
    assert 32 < np.mean([each.metrics["trials_used"].value for each in summaries]) < 39


def test_a_published_size_summary_is_small_and_has_every_channel():
    summary = summarise_tms(simulate_tms_recording("mild", 0, TmsProtocol(montage="full")), {})
    assert sum(name.startswith("plf_") for name in summary.series) == 27
    assert len(summary.to_json()) < 200_000


def test_intervals_are_the_published_ones():
    intervals_s = pulse_intervals_s(500, np.random.default_rng(0))
    assert set(intervals_s) == {2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5}


@pytest.mark.parametrize("montage", ["huge", ["Pz", "Cz"], ["Oz", "C3", "oz"], ["Oz", "C3", ""]])
def test_an_unusable_montage_is_refused(montage):
    with pytest.raises(ValidationError):
        TmsProtocol(montage=montage)
