from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from evoka.analysis.fwave.artefact import find_artefact_ms
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.errors import EvokaError
from tests.helpers.sweep_analysis import analyse, changed
from tests.helpers.synthetic_sweeps import SHAPES, TAILS, make_sweeps

RECURRING = {"persistence": 1, "f_uv": 1200, "f_spread": 0.05, "jitter_ms": 0.2}


def says(result, words):
    return any(words in finding.message for finding in result.findings)


def assert_recovers(truth, result):
    present = truth.f_uv > 0
    value = {name: estimate.value for name, estimate in result.estimates.items()}
    assert value["persistence"] == pytest.approx(100 * present.mean(), abs=3)
    assert value["f_amplitude_mean"] == pytest.approx(truth.f_uv[present].mean(), rel=0.08)
    assert value["type1_share"] == pytest.approx(1 - present.mean(), abs=0.05)
    assert value["m_amplitude_max"] == pytest.approx(truth.m_uv.max() / 1000, rel=0.02)
    ratios = 100 * truth.f_uv / truth.m_uv
    assert value["f_m_ratio_mean"] == pytest.approx(ratios[present].mean(), rel=0.08)


@pytest.mark.parametrize("tail", TAILS)
@pytest.mark.parametrize("f_waves", [{}, RECURRING], ids=["scattered", "recurring"])
def test_known_f_waves_on_each_tail(tail, f_waves):
    truth = make_sweeps(150, tail=tail, **f_waves)
    assert_recovers(truth, analyse(truth.sweeps))


@pytest.mark.parametrize(
    "conditions",
    [
        *({"shape": shape} for shape in SHAPES),
        {"mains_hz": 60, "hum_uv": 150},
        {"mains_hz": 50.8, "hum_uv": 150, "span_ms": (-100, 150)},
        {"locked_hum": True, "hum_uv": 100, "span_ms": (0, 100)},
        {"hum_uv": 0, "noise_uv": 0, "artefact_uv": 0},
        {"noise_uv": 10},
        {"rate_hz": 3200, "span_ms": (0, 70)},
        {"rate_hz": 20_000},
        {"latency_ms": 23},
        {"latency_ms": 62, "jitter_ms": 4},
        {"persistence": 0.9, "f_uv": 1500, "f_spread": 0.1, "jitter_ms": 0.1},
        RECURRING | {"f_uv": 6000},
    ],
    ids=str,
)
def test_known_f_waves_in_other_conditions(conditions):
    truth = make_sweeps(100, **conditions)
    assert_recovers(truth, analyse(truth.sweeps))


def test_latencies_and_no_warning_for_a_good_recording():
    truth = make_sweeps(shape="sine_burst", jitter_ms=1.5)
    result = analyse(truth.sweeps, nerve="ulnar")
    assert result.findings == []
    assert result.estimate("f_latency_min").value == pytest.approx(truth.latency_ms.min(), abs=1)
    assert result.estimate("f_latency_mean").value == pytest.approx(
        truth.latency_ms.mean(), abs=0.6
    )
    assert result.estimate("chronodispersion").value == pytest.approx(
        np.ptp(truth.latency_ms), abs=1.5
    )
    assert 1.5 < result.estimate("m_latency").value <= 3


def test_one_stray_discharge_does_not_set_the_minimum_latency():
    truth = make_sweeps(100, latency_ms=45)
    stray = make_sweeps(1, latency_ms=25, persistence=1).sweeps.values_uv
    result = analyse(changed(truth.sweeps, lambda values: np.vstack([values, stray])))
    assert result.estimate("f_latency_min").value > 43


@pytest.mark.parametrize(("f_uv", "expected"), [(12, 0), (32, 100)])
def test_an_f_wave_must_clear_20_uv(f_uv, expected):
    quiet = make_sweeps(30, persistence=0, noise_uv=0.5).sweeps
    wave = f_uv * SHAPES["gaussian_derivative"](quiet.time_ms - 40, 1.0)
    assert analyse(changed(quiet, lambda v: v + wave)).estimate("persistence").value == expected


@pytest.mark.parametrize("span_ms", [(0, 60), (0, 100), (-100, 150)])
def test_coloured_noise_is_not_taken_for_f_waves(span_ms):
    sweeps = make_sweeps(persistence=0, noise_uv=0, span_ms=span_ms).sweeps
    band = signal.butter(2, [20, 400], "bandpass", fs=8000, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(0).normal(size=sweeps.values_uv.shape))
    result = analyse(changed(sweeps, lambda values: values + 8 * noise / noise.std()))
    assert result.estimate("persistence").value <= 2


@settings(max_examples=8)
@given(offset_uv=st.floats(-1e5, 1e5), sign=st.sampled_from([1, -1]))
def test_offset_and_polarity_change_nothing(offset_uv, sign):
    sweeps = make_sweeps(12).sweeps
    moved = analyse(changed(sweeps, lambda values: sign * values + offset_uv))
    np.testing.assert_allclose(moved.f_m_percent, analyse(sweeps).f_m_percent, rtol=1e-3)


def test_no_f_waves():
    result = analyse(make_sweeps(persistence=0).sweeps)
    assert result.estimate("persistence").value == 0
    assert says(result, "No F-wave was found")
    for name in ("f_amplitude_mean", "f_latency_min", "type1_share", "inhibition_index"):
        assert "no F-wave" in result.estimate(name).reason


@pytest.mark.parametrize("count", [1, 5])
def test_few_sweeps_give_the_routine_figures_only(count):
    truth = make_sweeps(count, persistence=1)
    result = analyse(truth.sweeps)
    assert result.estimate("f_amplitude_mean").value == pytest.approx(truth.f_uv.mean(), rel=0.08)
    assert "too few sweeps" in result.estimate("type1_share").reason
    assert says(result, "Too few sweeps")


def test_identical_sweeps():
    one = make_sweeps(1, persistence=1).sweeps
    result = analyse(changed(one, lambda values: np.tile(values, (120, 1))))
    assert says(result, "identical")
    assert result.estimate("inhibition_index").value is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda values: 0 * values, "flat"),
        (lambda values: 0 * values + 187_500, "flat"),
        (lambda values: values.clip(-3000, 3000), "clipped"),
        (lambda values: values.clip(None, 3500), "clipped"),
        (lambda v: v.clip(-2500, 2500) + np.random.default_rng(0).normal(0, 3, v.shape), "clipped"),
        (
            lambda v: signal.lfilter(*signal.butter(1, 20, "high", fs=8000), v.clip(-2500, 2500)),
            "clipped",
        ),
        (lambda values: values / 1000, "No M-wave"),
        (lambda values: np.random.default_rng(0).normal(0, 300, values.shape), "No M-wave"),
    ],
)
def test_an_unusable_channel_gives_no_numbers(change, words):
    result = analyse(changed(make_sweeps(40).sweeps, change))
    assert says(result, words)
    assert {name for name, e in result.estimates.items() if e.value} == {"sweep_count"}


def test_a_few_bad_sweeps_are_left_out_and_counted():
    def spoil(values):
        values[0] = 0
        values[1:3] = (3 * values[1:3]).clip(-6000, 6000)
        values[3:6] = np.random.default_rng(0).normal(0, 5, values[3:6].shape)
        return values

    truth = make_sweeps(40)
    result = analyse(changed(truth.sweeps, spoil))
    assert all(says(result, words) for words in ("flat: 1 of", "clipped: 2 of", "M-wave: 3 of"))
    assert any(finding.is_voiding("m_amplitude_max") for finding in result.findings)
    np.testing.assert_array_equal(result.f_m_percent > 0, truth.f_uv[6:] > 0)


def test_a_coarse_adc_is_not_taken_for_clipping():
    sweeps = changed(make_sweeps(60, rate_hz=20_000).sweeps, lambda v: np.round(v / 20) * 20)
    assert analyse(sweeps).estimate("sweeps_used").value == 60


def test_a_loose_lead_in_the_f_window_is_no_f_wave():
    sweeps = make_sweeps(60).sweeps

    def rail(values_uv):
        values_uv[7, sweeps.within(30, 35)] = 375_000
        return values_uv

    result, without = analyse(changed(sweeps, rail)), analyse(sweeps.select(np.arange(60) != 7))
    assert says(result, "Left out as disturbed")
    for name in ("f_m_ratio_mean", "f_amplitude_mean", "sweeps_used"):
        assert result.estimate(name).value == pytest.approx(without.estimate(name).value, rel=0.02)


def test_an_unsteady_m_wave_warns():
    assert says(analyse(make_sweeps(60, m_spread=0.15).sweeps), "not supramaximal")


def test_voluntary_activity_warns():
    sweeps = make_sweeps(60).sweeps
    firings_ms = np.random.default_rng(0).uniform(-20, 100, (2, 60, 1))
    units = 120 * SHAPES["gaussian_derivative"](sweeps.time_ms - firings_ms, 1.0).sum(axis=0)
    assert says(analyse(changed(sweeps, lambda values: values + units)), "not at rest")


def test_windows_that_cut_a_wave_warn():
    sweeps = make_sweeps(40).sweeps
    cut = analyse(sweeps, f_window_ms=(20, 31))
    assert says(cut, "end of the F window")
    assert any(finding.discredits("f_amplitude_mean") for finding in cut.findings)
    for end_ms in (7.3, 8.5):
        assert says(analyse(sweeps, m_window_ms=(2, end_ms)), "end of the M window")


@pytest.mark.parametrize("m_uv", [12_000, 25_000])
@pytest.mark.parametrize("duration_ms", [12, 14, 15, 17])
def test_the_last_corner_of_a_large_m_wave_is_no_f_wave(m_uv, duration_ms):
    sweeps = make_sweeps(40, persistence=0, m_uv=0).sweeps
    t = np.maximum(sweeps.time_ms - 4, 0)
    m = (
        np.sin(2 * np.pi * t / duration_ms)
        * np.sin(np.pi * t / duration_ms)
        * (t < duration_ms)
        / 1.54
    )
    m -= 0.08 * (1 - np.exp(-((t / 9) ** 2))) * np.exp(-t / 30)
    assert analyse(changed(sweeps, lambda v: v + m_uv * m)).estimate("persistence").value == 0


def test_sweeps_that_end_before_the_nerves_f_waves_do_not_say_that_there_are_none():
    sweeps = make_sweeps(30, latency_ms=54, span_ms=(-10, 52)).sweeps
    assert "too early" in analyse(sweeps, nerve="tibial").estimate("persistence").reason


def test_short_sweeps_give_the_m_wave_only():
    result = analyse(make_sweeps(10, span_ms=(0, 25)).sweeps)
    assert result.estimate("m_amplitude_median").value == pytest.approx(8, rel=0.02)
    assert "too early" in result.estimate("persistence").reason


@pytest.mark.parametrize("delay_ms", [0, 10, 37.5])
def test_the_artefact_is_found_though_smaller_than_the_m_wave(delay_ms):
    sweeps = make_sweeps(10, span_ms=(-delay_ms, 100), artefact_uv=-1500).sweeps
    assert find_artefact_ms(replace(sweeps, start_ms=0)) == pytest.approx(delay_ms, abs=0.2)


@pytest.mark.parametrize("width_ms", [0.7, 1.0, 1.8])
@pytest.mark.parametrize(("artefact_uv", "expected_ms"), [(0, None), (600, 0)])
def test_a_sharp_m_wave_is_no_artefact(width_ms, artefact_uv, expected_ms):
    sweeps = make_sweeps(10, m_uv=0, persistence=0, artefact_uv=artefact_uv).sweeps
    m_uv = 8000 * SHAPES["gaussian_derivative"](sweeps.time_ms - 4, width_ms)
    assert find_artefact_ms(changed(sweeps, lambda v: v + m_uv)) == pytest.approx(
        expected_ms, abs=0.3
    )


@settings(max_examples=150)
@given(
    rate_hz=st.sampled_from([500, 1000, 2048, 6400]),
    start_ms=st.floats(-30, 30),
    duration_ms=st.floats(1, 120),
    count=st.integers(1, 3),
    f_window_ms=st.none() | st.tuples(st.floats(0, 60), st.floats(61, 200)),
    m_window_ms=st.none() | st.tuples(st.just(0), st.floats(0.1, 100)),
)
def test_any_time_axis_gives_finite_numbers_or_our_error(
    rate_hz, start_ms, duration_ms, count, f_window_ms, m_window_ms
):
    span_ms = (start_ms, start_ms + duration_ms)
    values = make_sweeps(count, rate_hz=8000, span_ms=(-30, 150)).sweeps
    time_ms = np.arange(*span_ms, 1000 / rate_hz)
    rows = np.array([np.interp(time_ms, values.time_ms, row) for row in values.values_uv])
    windows = {"m_window_ms": m_window_ms}
    if f_window_ms and f_window_ms[0] > 0:
        windows["f_window_ms"] = f_window_ms
    try:
        result = analyse(Sweeps(rows, rate_hz, start_ms), **windows)
    except EvokaError:
        return
    assert all(e.reason or np.isfinite(e.value) for e in result.estimates.values())
