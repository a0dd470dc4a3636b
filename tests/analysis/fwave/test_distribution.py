import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from evoka.analysis.fwave.histogram import Histogram
from evoka.analysis.fwave.inhibition import derive_inhibition
from evoka.analysis.fwave.late_part import analyse_ratios
from evoka.analysis.fwave.mixture import choose_mixture, expected_counts
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.intervals import mean_estimate, wilson_interval
from evoka.errors import EvokaError
from evoka_summary.similarity import class_correlation

QUICK = FwaveSettings(bootstrap_count=50)


def draw(seed, type1_count, *gaussians, rate=0.5):
    rng = np.random.default_rng(seed)
    parts = [rng.normal(mean, sd, count) for count, mean, sd in gaussians]
    return np.concatenate([0.1 * rng.poisson(rate, type1_count), *parts])


def mixture_of(values, **chosen):
    return choose_mixture(Histogram.of(values, 0.1), FwaveSettings(**chosen))


def test_a_value_on_a_boundary_belongs_to_the_class_above():
    histogram = Histogram.of(np.array([0, 0.099, 0.1, 0.3, 0.7, 2.3]), 0.1)
    assert histogram.classes.tolist() == [0, 1, 3, 7, 23]
    assert histogram.counts.tolist() == [2, 1, 1, 1, 1]


def test_histogram_correlation_matches_numpy():
    first, second = draw(0, 100, (200, 2, 0.4)), draw(1, 150, (150, 2.5, 0.5))
    edges = np.arange(int(10 * max(*first, *second)) + 2) / 10 - 1e-9
    expected = np.corrcoef(np.histogram(first, edges)[0], np.histogram(second, edges)[0])[0, 1]
    found = class_correlation(first, second, 0.1)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_bic_finds_the_true_components(seed):
    mixture = mixture_of(draw(seed, 150, (90, 1.5, 0.25), (60, 4, 0.5)))
    ordered = sorted(mixture.components, key=lambda component: component.mean)
    assert [c.is_poisson for c in ordered] == [True, False, False]
    assert [c.weight for c in ordered] == pytest.approx([0.5, 0.3, 0.2], abs=0.01)
    assert [c.mean for c in ordered] == pytest.approx([0.5, 15, 40], rel=0.05, abs=0.15)
    total = sum(expected_counts(c, np.arange(100.0), 300).sum() for c in ordered)
    assert total == pytest.approx(300)


def test_a_poisson_above_the_cutoff_is_type_2():
    values = draw(0, 300, rate=3)
    assert mixture_of(values).type1_share < 0.03
    assert mixture_of(values, cutoff_rate=5).type1_share > 0.97


def test_a_rate_that_strays_over_the_cutoff_is_flagged_but_does_not_move_the_share():
    strayed = 0
    for seed in range(20):
        values = draw(seed, 180, (120, 2, 0.4), rate=0.95)
        result = analyse_ratios(values, QUICK)
        assert result.estimate("type1_share").value == pytest.approx(0.6, abs=0.02)
        if values[:180].mean() >= 0.1:
            strayed += 1
            assert [f.code for f in result.findings if f.discredits("type1_share")] == [
                "rate-near-cutoff"
            ]
    assert strayed >= 3


def test_a_rate_clearly_over_the_cutoff_is_type_2():
    result = analyse_ratios(draw(0, 180, (120, 2, 0.4), rate=1.6), QUICK)
    assert result.estimate("type1_share").value < 0.02


def test_poisson_family():
    values = np.append(draw(0, 120), draw(1, 180, rate=25))
    mixture = mixture_of(values, type2_family="poisson")
    assert [c.is_poisson for c in mixture.components] == [True, True]
    assert mixture.type1_share == pytest.approx(0.4, abs=0.01)


def test_the_number_of_components_is_limited():
    values = draw(0, 60, *((40, mean, 0.2) for mean in range(3, 30, 3)))
    assert mixture_of(values).is_type1.count(False) == 5
    assert mixture_of(values, max_type2=2).is_type1.count(False) == 2


def test_the_users_starts_set_the_components():
    starts = [{"mean_percent": mean, "sd_percent": 1} for mean in (4, 5, 6)]
    assert len(mixture_of(draw(0, 0, (300, 5, 1)), starts=starts).components) == 3


def test_the_four_steps_by_hand():
    histogram = Histogram(np.array([0.0, 2, 6]), np.array([5.0, 3, 1]), 1.0)
    inhibition = derive_inhibition(histogram, np.array([0.0, 3, 1]))
    assert inhibition.strength.tolist() == [0, 3, 1]
    assert inhibition.cumulative.tolist() == [0, 3, 4]
    assert inhibition.inverse_percent.tolist() == [2.5, 2.5, 2.5, 6.5]
    assert inhibition.distribution_percent.tolist() == [2.5, 0, 0, 4]
    assert inhibition.index == pytest.approx((2.5 / 4 + 4) / 6.5)


@given(st.lists(st.integers(1, 400), min_size=1, max_size=80))
def test_the_index_has_a_closed_form(classes):
    values = (np.array(classes) + 0.5) / 10
    histogram = Histogram.of(values, 0.1)
    index = derive_inhibition(histogram, histogram.counts).index
    assert index == pytest.approx(1 + 1 / len(values) - values.mean() / values.max())


def test_intervals_cover_the_truth():
    def ratios(seed):
        rng = np.random.default_rng(seed)
        return rng.lognormal(0.3, 0.5, 300) * (rng.random(300) > 0.3)

    results = [analyse_ratios(ratios(seed), QUICK) for seed in range(60)]
    usual_index = np.mean([result.estimate("inhibition_index").value for result in results])
    for name, truth in (("type1_share", 0.3), ("inhibition_index", usual_index)):
        low, high = np.transpose([result.estimate(name).interval for result in results])
        assert np.mean((low <= truth) & (truth <= high)) >= 0.88
        assert np.median(high - low) < 0.25


@settings(max_examples=30)
@given(
    st.lists(st.sampled_from([0.0, 0.05, 0.1, 1.0]) | st.floats(0, 200), min_size=1, max_size=60)
)
def test_any_list_gives_consistent_indices_in_any_order(values):
    result = analyse_ratios(np.array(values), QUICK)
    share = result.estimate("type1_share")
    assert share == analyse_ratios(np.array(values[::-1]), QUICK).estimate("type1_share")
    for estimate in result.estimates.values():
        assert (estimate.value is None) == bool(estimate.reason)
        if estimate.interval:
            assert estimate.interval[0] - 1e-9 <= estimate.value <= estimate.interval[1] + 1e-9
    if share.value is not None:
        other = result.estimate("type2_share").value
        assert share.value + other == pytest.approx(1)
        assert result.estimate("dominance_difference").value == pytest.approx(share.value - other)
        assert result.estimate("dominance_ratio").value in (
            None,
            pytest.approx(share.value / max(other, 1e-12)),
        )


@pytest.mark.parametrize("values", [[], [1, -2], [1, np.nan], [1e9]])
def test_impossible_ratios_are_refused(values):
    with pytest.raises(EvokaError, match="F/M"):
        analyse_ratios(np.array(values), QUICK)


@pytest.mark.parametrize("hits", [0, 7, 40])
def test_plain_intervals_match_scipy(hits):
    wilson = stats.binomtest(hits, 40).proportion_ci(method="wilson")
    assert wilson_interval(hits / 40, 40) == pytest.approx(tuple(wilson), abs=1e-12)
    values = np.random.default_rng(hits).normal(size=9)
    student = stats.ttest_1samp(values, 0).confidence_interval()
    assert mean_estimate(values).interval == pytest.approx(tuple(student))
