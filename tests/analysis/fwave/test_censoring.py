"""The histogram takes what clears the noise, and the rest is censored."""

import numpy as np
import pytest
from scipy import stats

import evoka
from evoka.analysis.fwave.histogram import Histogram, Ratios
from evoka.analysis.fwave.indices import analyse_distribution
from evoka.analysis.fwave.late_part import analyse_ratios
from evoka.analysis.fwave.method import analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings
from tests.helpers.mixture_sweeps import PLACES, draw_conditions, draw_ratios, mixture_sweeps
from tests.helpers.synthetic_sweeps import make_sweeps, monophasic

QUICK = FwaveSettings(bootstrap_count=50)


def type1_rate(mixture):
    (rate,) = (c.mean for c, low in zip(mixture.components, mixture.is_type1, strict=True) if low)
    return rate


def censored_at(values, limit_percent):
    limits = limit_percent + np.zeros(len(values))
    return analyse_distribution(Ratios(values * (values >= limits), limits), QUICK, has_f_wave=True)


def test_each_sweep_is_censored_at_its_own_limit():
    values, limits = (
        np.array([0, 0, 0, 0.15, 0.25, 0.9]),
        np.array([0.08, 0.2, 0.31, 0.12, 0.2, 0.4]),
    )
    histogram = Histogram.of(values, 0.1, limits)
    assert histogram.classes.tolist() == [0, 1, 2, 3, 9]
    assert histogram.counts.tolist() == [1, 0, 1, 0, 1]
    assert histogram.censored.tolist() == [0, 2, 0, 1]
    assert histogram.pooled(3).censored.tolist() == [0, 0, 4, 1]
    drawn = list(histogram.resamples(np.random.default_rng(0), 500))
    assert {each.total for each in drawn} == {6}
    assert np.mean([each.censored for each in drawn], axis=0) == pytest.approx(
        [0, 2, 0, 1], abs=0.2
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_share_is_found_under_the_clinical_floor(seed):
    drawn = mixture_sweeps(seed, **draw_conditions(seed))
    result = analyse_sweeps(drawn.sweeps, QUICK)
    assert result.estimate("type1_share").value == pytest.approx(0.7, abs=0.02)
    assert not any(finding.discredits("type1_share") for finding in result.findings)


def test_from_a_table_the_floor_stays_for_the_clinical_figures(tmp_path):
    drawn = mixture_sweeps(place="centre", rate_hz=5000)
    table = np.column_stack([drawn.sweeps.time_ms, drawn.sweeps.values_uv.T])
    header = ",".join(["time_ms", *(f"sweep_{n}" for n in range(300))])
    np.savetxt(tmp_path / "a.csv", table, "%.2f", ",", header=header, comments="")
    summary = evoka.analyze_fwave(tmp_path / "a.csv", unit="uV")
    clinical, seen = drawn.f_m_percent >= 0.2, drawn.f_m_percent >= 0.1
    assert summary.warnings == []
    assert summary.metrics["type1_share"].value == pytest.approx(0.7, abs=0.01)
    assert summary.metrics["persistence"].value == pytest.approx(100 * clinical.mean(), abs=1)
    assert np.count_nonzero(summary.series["f_m_percent"]) == pytest.approx(clinical.sum(), abs=3)
    above_limit = np.array(summary.series["f_m_above_limit_percent"])
    assert above_limit[seen] == pytest.approx(drawn.f_m_percent[seen], rel=0.05, abs=0.05)
    assert np.median(summary.series["f_m_limit_percent"]) < 0.1


def test_waves_that_read_low_do_not_split_the_poisson():
    drawn = mixture_sweeps(34, **draw_conditions(34))  # wide, slow waves on the classes' edges
    share = analyse_sweeps(drawn.sweeps, QUICK).estimate("type1_share")
    assert share.value == pytest.approx(0.7, abs=0.02)


def test_a_tiny_wave_at_another_time_than_the_f_waves_is_not_a_response():
    sweeps = make_sweeps(persistence=0.3, noise_uv=1.5, m_uv=10_000).sweeps
    sweeps.values_uv[:] += 16 * monophasic(sweeps.time_ms - 70, 0.8)
    assert analyse_sweeps(sweeps, QUICK).estimate("type1_share").value > 0.65


def test_censoring_leaves_the_rate_and_the_index_unbiased():
    rates, index_errors = [], []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        values = draw_ratios(rng)
        found, whole = censored_at(values, rng.uniform(0.1, 0.3, 300)), censored_at(values, 0)
        assert found.mixture.type1_share == pytest.approx(0.7, abs=0.02)
        rates.append(type1_rate(found.mixture))
        index_errors.append(found.inhibition.index - whole.inhibition.index)
    assert np.mean(rates) == pytest.approx(0.8, abs=0.05)
    assert np.abs(index_errors).max() < 0.02


def test_a_type_2_tail_under_the_limit_is_not_type_1():
    values = np.random.default_rng(0).normal(3, 0.8, 300)
    found = censored_at(values, 2.0)
    assert found.histogram.censored.sum() > 20
    assert found.mixture.type1_share < 0.02
    assert len(found.inhibition.inverse_percent) == pytest.approx(300, abs=6)


@pytest.mark.parametrize(("noise_uv", "codes"), [(5, []), (14, ["type1-hidden"])])
def test_noise_that_hides_type_1_is_reported(noise_uv, codes):
    result = analyse_sweeps(mixture_sweeps(noise_uv=noise_uv, rate=0.5).sweeps, QUICK)
    assert [f.code for f in result.findings if f.discredits("type1_share")] == codes
    assert any(f.discredits("persistence") for f in result.findings) == bool(codes)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("floor_percent", [0, 0.2, 0.27])
def test_a_lists_zeros_lie_under_its_floor(place, floor_percent):
    for seed in range(4):
        values = draw_ratios(np.random.default_rng(seed), place=place)
        result = analyse_ratios(values * (values >= floor_percent), QUICK)
        assert result.estimate("type1_share").value == pytest.approx(0.7, abs=0.02)
        if not result.estimate("type1_share").note:
            assert type1_rate(result.distribution.mixture) == pytest.approx(0.8, abs=0.3)


@pytest.mark.parametrize(("floor_percent", "is_noted"), [(0, False), (0.2, False), (0.6, True)])
def test_a_share_that_rests_on_a_lists_zeros_says_so(floor_percent, is_noted):
    values = draw_ratios(np.random.default_rng(1), place="edge")
    share = analyse_ratios(values * (values >= floor_percent), QUICK).estimate("type1_share")
    assert ("zeros" in share.note) == is_noted


def test_the_rms_error_is_that_of_the_fitted_curve():
    values = draw_ratios(np.random.default_rng(0), place="centre")
    result = analyse_ratios(values, QUICK)
    poisson, gaussian = result.distribution.mixture.components
    counts = np.bincount((10 * values).astype(int))
    edges = np.arange(len(counts) + 1)
    fitted = poisson.weight * stats.poisson.pmf(edges[:-1], poisson.mean)
    fitted += gaussian.weight * np.diff(stats.norm.cdf(edges, gaussian.mean, gaussian.sd))
    expected = np.sqrt(np.mean((counts - 300 * fitted) ** 2))
    assert result.estimate("mixture_rms_error").value == pytest.approx(expected)
