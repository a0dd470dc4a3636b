"""What passes for an M-wave or an F-wave, or hides that one is not whole."""

import numpy as np
import pytest
from scipy import signal

from evoka.analysis.fwave.direct_response import find_clipped
from evoka.analysis.fwave.sweeps import Sweeps
from tests.helpers.findings import against
from tests.helpers.mixture_sweeps import mixture_sweeps
from tests.helpers.sweep_analysis import analyse, changed
from tests.helpers.synthetic_sweeps import gaussian_derivative, make_sweeps

TRUTH = make_sweeps(100, rate_hz=5000, persistence=0.5, hum_uv=0, noise_uv=2)
SWEEPS, TIME_MS = TRUTH.sweeps, TRUTH.sweeps.time_ms


def filtered(sweeps, corner_hz, kind):
    sos = signal.butter(2, corner_hz, kind, fs=sweeps.rate_hz, output="sos")
    return changed(sweeps, lambda values: signal.sosfilt(sos, values - values[:, :1]))


def added(wave_uv, rows=slice(None)):
    values_uv = SWEEPS.values_uv.copy()
    values_uv[rows] += wave_uv
    return changed(SWEEPS, lambda _: values_uv)


def phase(time_ms, size_uv, at_ms, width_ms):
    return size_uv * np.exp(-(((time_ms - at_ms) / width_ms) ** 2) / 2)


@pytest.mark.parametrize("corner_hz", [450, 1000])
def test_a_rail_shows_through_a_low_pass_filter(corner_hz):
    sweeps = make_sweeps(30, m_spread=0.02, hum_uv=0).sweeps
    clipped = changed(sweeps, lambda values: values.clip(-2200, 2200))
    assert "m-clipped" in against(analyse(filtered(clipped, corner_hz, "low")), "m_amplitude_max")
    assert not against(analyse(filtered(sweeps, corner_hz, "low")), "m_amplitude_max")


@pytest.mark.parametrize("rate_hz", [2048, 2500])
def test_a_round_peak_before_a_straight_flank_is_no_rail(rate_hz):
    time_ms = np.arange(-10, 100) * 1000 / rate_hz
    wave_uv = phase(time_ms, 7000, 5.66, 0.735) + phase(time_ms, -3850, 8.3, 1.13)
    values_uv = np.outer(np.linspace(0.98, 1.02, 20), wave_uv)
    assert not find_clipped(Sweeps(values_uv, rate_hz, time_ms[0]), (1.5, 20)).any()


def test_the_recovery_from_an_artefact_is_no_m_wave():
    def with_tail(m_uv):
        sweeps = make_sweeps(20, m_uv=m_uv, persistence=0, artefact_uv=20_000).sweeps
        tail_uv = 5000 * (sweeps.time_ms >= 0) * np.exp(-sweeps.time_ms.clip(0) / 2)
        return analyse(filtered(changed(sweeps, lambda values: values + tail_uv), 20, "high"))

    assert with_tail(0).estimate("m_amplitude_max").value is None
    assert with_tail(8000).estimate("m_amplitude_max").value == pytest.approx(8, rel=0.25)


def test_hum_in_very_short_sweeps_is_no_m_wave():
    sweeps = make_sweeps(40, m_uv=0, hum_uv=1000, mains_hz=60, span_ms=(0, 30)).sweeps
    assert against(analyse(sweeps), "m_amplitude_median") == {"no-m-wave"}


def test_a_few_weak_sweeps_with_h_reflexes_are_left_out():
    def weaken(values_uv):
        values_uv[:4] = 0.1 * values_uv[:4] + 500 * gaussian_derivative(TIME_MS - 28, 1.3)
        return values_uv

    result = analyse(changed(SWEEPS, weaken))
    ratios = (100 * TRUTH.f_uv / TRUTH.m_uv)[4:]
    mean = result.estimate("f_m_ratio_mean").value
    assert mean == pytest.approx(ratios[ratios > 0].mean(), rel=0.05)
    assert any(each.code == "weak-sweeps" and "(1-4)" in each.text for each in result.findings)


def test_one_twitch_flags_the_means_and_is_named():
    result = analyse(added(3000 * gaussian_derivative(TIME_MS - 50, 1.3), 5))
    assert against(result, "f_m_ratio_mean") == against(result, "inhibition_index") == {"f-outlier"}
    assert any("--exclude 6." in finding.remedy for finding in result.findings)
    assert not against(result, "persistence")


def test_a_few_late_waves_larger_than_m_are_not_dropped_as_a_loose_lead():
    result = analyse(added(11_000 * gaussian_derivative(TIME_MS - 28, 1.3), slice(5)))
    assert "f-exceeds-m" in against(result, "persistence")


@pytest.mark.parametrize("onset_ms", [22, 40])
def test_an_a_wave_among_f_waves_flags_them(onset_ms):
    result = analyse(added(100 * gaussian_derivative(TIME_MS - onset_ms, 0.8)))
    assert "same-late-wave" in against(result, "persistence")


def test_an_m_waves_last_phase_is_passed_over():
    result = analyse(added(phase(TIME_MS, -300, 18, 1.5)))
    assert result.estimate("persistence").value == pytest.approx(np.sum(TRUTH.f_uv > 0), abs=1)
    assert result.estimate("f_latency_min").value == pytest.approx(28, abs=1)
    assert not against(result, "persistence")


@pytest.mark.parametrize("shape", [(400, 18, 3), (-800, 18, 3), (150, 15, 3), (-300, 20, 3)])
def test_a_last_phase_never_makes_health_pass_for_a_lesion(shape):
    sweeps = mixture_sweeps(tail="none", rate_hz=4000, hum_uv=0).sweeps
    result = analyse(changed(sweeps, lambda values: values + phase(sweeps.time_ms, *shape)))
    share = result.estimate("type1_share").value
    assert against(result, "type1_share") or share == pytest.approx(0.7, abs=0.05)


@pytest.mark.parametrize(("step_uv", "is_flagged"), [(2, False), (20, True), (50, True)])
def test_a_coarse_adc_hides_type_1(step_uv, is_flagged):
    sweeps = mixture_sweeps(rate=0.5, tail="none", rate_hz=4000, hum_uv=0).sweeps
    result = analyse(changed(sweeps, lambda values: step_uv * np.round(values / step_uv)))
    assert ("type1-hidden" in against(result, "type1_share")) == is_flagged
