"""`make accuracy`: the figures in the validation page, over more cases than the tests."""

import numpy as np

from evoka.analysis.fwave.late_part import analyse_ratios
from evoka.analysis.fwave.method import analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings
from tests.helpers.mixture_sweeps import PLACES, draw_conditions, draw_ratios, mixture_sweeps

QUICK = FwaveSettings(bootstrap_count=50)
TOLERANCE = 0.05
FIRST_SEED = 1000  # the method was developed on lower ones
RATIOS = {
    "skewed": (0.3, lambda rng: rng.lognormal(0.3, 0.5, 300)),
    "two peaks": (0.5, lambda rng: rng.normal(rng.choice([2, 5], 300), 0.4)),
    "large": (0.0, lambda rng: rng.normal(15, 2.5, 300)),
}


def outcome(result):
    """The error in a type 1 share of 0.7, whether it is flagged, and the Poisson's rate."""
    if not (mixture := result.distribution and result.distribution.mixture):
        return np.inf, True, np.nan
    return (
        abs(mixture.type1_share - 0.7),
        any(finding.discredits("type1_share") for finding in result.findings),
        min((c.mean for c in mixture.components if c.is_poisson), default=np.nan),
    )


def from_sweeps(seed, **conditions):
    drawn = mixture_sweeps(seed, **draw_conditions(seed) | conditions)
    return outcome(analyse_sweeps(drawn.sweeps, QUICK))


def from_list(seed, floor_percent):
    values = draw_ratios(np.random.default_rng(seed), type2=draw_conditions(seed)["type2"])
    return outcome(analyse_ratios(values * (values >= floor_percent), QUICK))


def report(title, outcomes):
    errors, flagged, rates = np.transpose(outcomes)
    missed = errors > TOLERANCE
    print(
        f"{title}: {np.sum(~missed)} of {len(errors)} within {TOLERANCE}, median error "
        f"{np.median(errors):.3f}, worst {errors.max():.3f}, {flagged.sum():.0f} flagged, "
        f"{np.sum(missed & (flagged == 0))} wrong and unflagged, rate {np.nanmedian(rates):.2f}",
        flush=True,
    )


def coverage(share, draw):
    results = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        results.append(analyse_ratios(draw(rng) * (rng.random(300) >= share), FwaveSettings()))
    usual = np.mean([result.estimate("inhibition_index").value for result in results])
    for name, truth in (("type1_share", share), ("inhibition_index", usual)):
        low, high = np.transpose([result.estimate(name).interval for result in results])
        yield f"{name} {np.sum((low <= truth) & (truth <= high))}"


if __name__ == "__main__":
    seeds = FIRST_SEED + np.arange(100)
    for number, place in enumerate(PLACES):
        report(f"sweeps, {place}", [from_sweeps(s + 100 * number, place=place) for s in seeds])
    report("sweeps, 5 µV of noise", [from_sweeps(seed, noise_uv=5) for seed in seeds + 300])
    for floor_percent in (0, 0.2):
        report(f"lists, floor {floor_percent} %", [from_list(s, floor_percent) for s in seeds])
    for name, (share, draw) in RATIOS.items():
        print(f"intervals covering, of 100, {name}:", ", ".join(coverage(share, draw)))
