"""ARV, MDF and MFCV against signals of known delay, and against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from evoka.analysis.emg.measures import measure_array
from evoka.errors import EvokaError
from evoka.simulation.muscle import MusclePhase, MuscleScenario, simulate_muscle
from tests.helpers.synthetic_emg import FAULTS, STILL, analyse, hum, spoil, standing, travelling

RATE_HZ = 2000


def differential(**case):
    return np.diff(travelling(**case), axis=0)


def firing_train(wave, times_s, speed, zone, seconds=3, electrodes=10):
    """Potentials written in time, not shifted in frequency, and rounded as in a table."""
    delays_s = np.abs(np.arange(electrodes) - zone)[:, None] * 0.005 / speed
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    return np.round(sum(300 * wave((time_s - at - delays_s) / 0.002) for at in times_s), 3)


@given(
    speed=st.floats(3, 6),
    zone=st.floats(-2, 17),
    spacing_mm=st.sampled_from([2.5, 5, 8, 10]),
    rate_hz=st.sampled_from([1000, 2000, 2048, 4000]),
    seconds=st.sampled_from([0.1, 0.25, 1]),
    seed=st.integers(0, 999),
)
def test_velocity_is_within_two_percent_wherever_the_zone_is(**case):
    found = measure_array(differential(**case, snr_db=40), case["rate_hz"], case["spacing_mm"])
    assert found["mfcv"].value == pytest.approx(case["speed"], rel=0.02)


@given(zone=st.floats(1.2, 9.8), speed=st.floats(3, 6))
def test_the_zone_is_placed(zone, speed):
    found = analyse(travelling(zone=zone, speed=speed, electrodes=12, seconds=0.5, snr_db=30))
    assert found.estimates["innervation_zone"].value == pytest.approx(zone + 0.5, abs=0.4)


@pytest.mark.parametrize(("zone", "end"), [(-2, "last"), (20, "first")])
def test_a_zone_outside_the_array_is_not_invented(zone, end):
    found = analyse(travelling(zone=zone, snr_db=30)).estimates
    assert f"towards the {end} electrode" in found["innervation_zone"].reason
    assert found["channels_used"].value == 15


@pytest.mark.parametrize("firing_hz", [5, 10, 20, 25])
@pytest.mark.parametrize("wave", [lambda t: np.exp(-(t**2)), lambda t: t * np.exp(-(t**2))])
def test_a_steady_unit_is_neither_hum_nor_clipping_nor_a_series_of_bursts(wave, firing_hz):
    found = analyse(firing_train(wave, np.arange(0.03, 3, 1 / firing_hz), 4.7, 3.3))
    assert (found.hum, found.trials) == (None, [])
    assert found.estimates["mfcv"].value == pytest.approx(4.7, rel=0.005)
    assert found.is_reliable("mfcv")


@pytest.mark.parametrize("band_hz", [(20, 450), (60, 140), (10, 990)])
@pytest.mark.parametrize("step", [2, 7])
def test_whole_sample_delays_of_flat_spectra(band_hz, step):
    noise = np.random.default_rng(step).normal(0, 200, 2 * RATE_HZ)
    source = signal.sosfilt(signal.butter(4, band_hz, "bandpass", fs=RATE_HZ, output="sos"), noise)
    values = np.array([np.roll(source, step * abs(place - 5)) for place in range(16)])
    speed = analyse(values, spacing_mm=2 * step).estimates["mfcv"]
    assert speed.value == pytest.approx(4, rel=0.005)


def test_arv_and_mdf_agree_with_scipy_and_leave_the_zone_out():
    channels = differential(zone=7.5, seconds=10)
    found = measure_array(channels, RATE_HZ, 5)
    sections = signal.butter(4, (20, 500), "bandpass", fs=RATE_HZ, output="sos")
    clean = signal.sosfiltfilt(sections, np.delete(channels, 7, axis=0))
    hz, power = signal.periodogram(clean[0], RATE_HZ)
    assert found["arv"].value == pytest.approx(np.abs(clean).mean(), rel=0.003)
    assert found["mdf"].value == pytest.approx(hz[np.cumsum(power) >= power.sum() / 2][0], rel=0.02)


def test_a_sine_has_its_closed_form_arv_and_no_velocity():
    time_s = np.arange(RATE_HZ) / RATE_HZ - np.arange(6)[:, None] * 0.00125
    found = measure_array(100 * np.sin(2 * np.pi * 87.3 * time_s), RATE_HZ, 5)
    assert found["arv"].value == pytest.approx(200 / np.pi, rel=0.005)
    assert found["mdf"].value == pytest.approx(87.3, abs=0.3)
    assert found["mfcv"].value is None


@pytest.mark.parametrize("kind", STILL)
def test_where_nothing_travels_velocity_is_null_with_a_reason(kind):
    for seed in range(6):
        speed = analyse(standing(kind, 6 + 2 * seed, 1, seed)).estimates["mfcv"]
        assert speed.value is None
        assert speed.reason


def test_a_large_common_signal_does_not_hide_the_travel():
    values = travelling(snr_db=30) + 10 * travelling(seed=1)[0] * np.linspace(1, 1.3, 16)[:, None]
    assert analyse(values).estimates["mfcv"].value == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("place", [1, 8, 15])
def test_a_faulty_electrode_changes_no_measure(fault, place):
    values = travelling(zone=4.4, snr_db=30)
    clean = analyse(values).estimates
    found = analyse(spoil(values, fault, place, np.random.default_rng(place))).estimates
    for name in ("arv", "mdf", "mfcv", "innervation_zone"):
        assert found[name].value == pytest.approx(clean[name].value, rel=0.02)


def test_reversed_leads_are_not_taken_for_the_zone():
    channels = differential(snr_db=30)
    channels[4] *= -1
    found = analyse(channels, monopolar=False)
    assert found.estimates["innervation_zone"].value is None
    assert np.flatnonzero(~found.survey.layout.used).tolist() == [4]


@pytest.mark.parametrize("mains_hz", [49.8, 50, 60, 60.15])
@pytest.mark.parametrize("seconds", [1, 6])
def test_hum_ten_times_the_signal_changes_no_measure(mains_hz, seconds):
    values = travelling(zone=5.2, seconds=seconds, snr_db=30)
    clean = analyse(values)
    found = analyse(values + hum(np.random.default_rng(0), values.shape, RATE_HZ, mains_hz, 500))
    assert clean.hum is None
    assert found.hum.frequency_hz == pytest.approx(mains_hz, abs=0.05)
    for name, error in (("arv", 0.05), ("mdf", 0.05), ("mfcv", 0.005)):
        assert found.estimates[name].value == pytest.approx(clean.estimates[name].value, rel=error)


@pytest.mark.parametrize(
    ("values", "spacing_mm", "note"),
    [
        (travelling(electrodes=3), 5, "single differentials"),
        (np.vstack([travelling()[:4], standing("noise", 9, 2, 0)]), 5, "most of the array"),
        (spoil(travelling(electrodes=8), "flat", 4, None), 5, "most of the array"),
        (travelling(spacing_mm=16), 16, "over 10 mm apart"),
        (travelling(), 12, "not a muscle's speed"),
        (np.clip(travelling(), -150, 150), 5, "clipped"),
    ],
)
def test_a_doubtful_velocity_says_so(values, spacing_mm, note):
    found = analyse(values, spacing_mm=spacing_mm)
    (finding,) = [each for each in found.findings if note in each.text.lower()]
    assert all(map(finding.discredits, ("mfcv", "mfcv_slope_percent", "rapid_mfcv_ratio")))


@pytest.mark.parametrize("seed", [1, 4, 7])
def test_a_deep_unit_that_reads_too_fast_is_not_called_reliable(seed):
    held = [MusclePhase(pattern="maximal", duration_s=1)]
    lone = MuscleScenario(unit_count=1, fast_share=0, fibre_length_mm=300, noise_uv=0, phases=held)
    simulation = simulate_muscle(lone, seed=seed)
    found = analyse(simulation.differential_uv, monopolar=False)
    assert found.estimates["mfcv"].value > 1.2 * simulation.units.velocity_m_s[0]
    assert "mfcv-uneven" in [each.code for each in found.findings if each.discredits("mfcv")]


def test_a_window_beyond_the_recording_says_that_it_was_cut():
    assert analyse(travelling(), start_s=0, end_s=2).findings == []
    (finding,) = analyse(travelling(), start_s=1, end_s=50).findings
    assert "cut to the recording, 0 to 2 s" in finding.text


def test_flat_short_and_broken_signals():
    assert {e.value for e in measure_array(np.ones((15, 400)), RATE_HZ, 5).values()} == {None}
    assert "four or more" in measure_array(differential(electrodes=2), RATE_HZ, 5)["mfcv"].reason
    for signals in (np.ones((15, 20)), np.full((15, 400), np.nan)):
        with pytest.raises(EvokaError, match="short or have gaps"):
            measure_array(signals, RATE_HZ, 5)
