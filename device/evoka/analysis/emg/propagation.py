"""Where along the array potentials travel, and in which direction."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from evoka.analysis.emg.spectra import Complexes, Spectra, quantile_hz
from evoka.analysis.estimate import Flags, Floats

SPEEDS_M_S = (1.5, 13.0)  # what is searched: wider than any muscle's
DELAYS_S = (0.0002, 0.012)  # the same, where the spacing is not known
MIN_Z = 4.0  # Fisher's z of a correlation, which chance gives once in 30,000
# The rest are by judgement, checked on synthetic waves and a real vastus lateralis.
MIN_CORRELATION = 0.5
MIN_ONE_WAY = 0.4  # of the asymmetry that pure travel would give
MIN_BANDWIDTH = 0.12  # the interquartile range over the median frequency
MAX_LINE_SHARE, LINE_HZ = 0.75, 8.0  # of the correlation, from one line of the spectrum
AGREEMENT = 0.2  # between a pair's delay and the others'
CLOSE_AGREEMENT = 0.02
MISFIT_FACTOR, CORRELATION_SLACK = 4.0, 0.08  # a pair's 1 − correlation, against the best pair's
OUTLIER_FACTOR = 6.0  # a delay's error, over the median error
WEIGHT_CEILING = 1.02  # in place of 1, so that a perfect correlation does not weigh infinitely


@dataclass(frozen=True)
class Run:
    """Neighbouring signals, `first` to `last`, along which potentials travel one way."""

    first: int
    last: int
    direction: int  # 1 towards the last electrode, -1 towards the first

    @property
    def pair_count(self) -> int:
        return self.last - self.first


@dataclass(frozen=True)
class Propagation:
    runs: tuple[Run, ...]
    doubled: bool  # whether the runs count double differentials, or single ones
    delay_s: float  # roughly, from one electrode to the next

    @property
    def longest(self) -> Run:
        return max(self.runs, key=lambda run: run.pair_count)

    @property
    def pair_count(self) -> int:
        return sum(run.pair_count for run in self.runs)

    def channels(self, run: Run) -> range:
        """The single-differential channels that a run is made from."""
        return range(run.first, run.last + 1 + self.doubled)


def find_propagation(
    spectra: Spectra, sound: Flags, spacing_mm: float | None
) -> Propagation | None:
    """From single differentials, of which only the `sound` ones are used."""
    limits_s = search_limits_s(spacing_mm)
    usable = sound[1:] & sound[:-1]
    single_s, single_correlations = pair_delays(spectra, usable, limits_s)
    # Double differentials reject more of what does not travel, but need a fourth electrode.
    double_s = np.zeros(0)
    if len(usable) > 1:
        found = pair_delays(spectra.differenced(), usable[1:] & usable[:-1], limits_s)
        double_s = _agreeing(*found)
    choices = [
        (True, _without_first_pairs(double_s)),
        (True, _borne_out(double_s, single_s)),
        (False, _without_first_pairs(single_s := _agreeing(single_s, single_correlations))),
        (False, single_s),
    ]
    for doubled, delays_s in choices:
        if delays_s.any():
            usual_s = float(np.median(np.abs(delays_s[delays_s != 0])))
            return Propagation(_runs(delays_s), doubled, usual_s)
    return None


def search_limits_s(spacing_mm: float | None) -> tuple[float, float]:
    """The least and the most delay from one electrode to the next."""
    if not spacing_mm:
        return DELAYS_S
    return spacing_mm / 1000 / SPEEDS_M_S[1], spacing_mm / 1000 / SPEEDS_M_S[0]


def peak_place(values: Floats, index: int) -> float:
    """The top of the parabola through a peak and its neighbours, as an index."""
    before, top, after = values[index - 1 : index + 2]
    bend = before - 2 * top + after
    return index + (float(0.5 * (before - after) / bend) if bend < 0 else 0.0)


def pair_delays(
    signals: Spectra, usable: Flags, limits_s: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Each signal's delay to the next, or 0 where nothing travels; and their correlation."""
    power = signals.power
    totals = power.sum(axis=(0, 2))
    scales = np.sqrt(totals[1:] * totals[:-1]) + np.finfo(float).tiny
    cross = (signals.values[:, 1:] * signals.values[:, :-1].conj()).sum(axis=0) / scales[:, None]
    lags_s, curves = signals.correlations(cross, limits_s[1])
    delays_s, correlations = np.zeros(len(cross)), np.zeros(len(cross))
    for pair in np.flatnonzero(usable & (totals[1:] > 0) & (totals[:-1] > 0)):
        curve = curves[pair]
        # Noise from a shared electrode, or reversed leads, makes the largest peak a negative one.
        top = int(np.abs(curve).argmax())
        if curve[top] < MIN_CORRELATION or top in (0, len(curve) - 1):
            continue
        delay_s = float(np.interp(peak_place(curve, top), np.arange(len(curve)), lags_s))
        # Bartlett's count of independent samples.
        count = 2 * scales[pair] ** 2 / np.sum(power[:, pair] * power[:, pair + 1])
        shared = np.abs(cross[pair])
        # A standing wave correlates as well backwards as forwards.
        turned = np.cos(4 * np.pi * signals.frequency_hz * delay_s)
        one_way = curve[top] * (1 - shared @ turned / shared.sum())
        if (
            limits_s[0] <= abs(delay_s) <= limits_s[1]
            and np.arctanh(min(curve[top], 0.999)) * np.sqrt(count) >= MIN_Z
            and curve[top] - curve[-1 - top] >= MIN_ONE_WAY * one_way
            and not _is_tone(signals, cross[pair], delay_s)
        ):
            delays_s[pair], correlations[pair] = delay_s, curve[top]
    return delays_s, correlations


def _is_tone(signals: Spectra, cross: Complexes, delay_s: float) -> bool:
    """A single tone has a phase, but no delay."""
    low, middle, high = (quantile_hz(np.abs(cross), signals.step_hz, q) for q in (0.25, 0.5, 0.75))
    aligned = (cross * np.exp(2j * np.pi * signals.frequency_hz * delay_s)).real
    line = np.convolve(aligned, np.ones(max(2, round(LINE_HZ / signals.step_hz)))).max()
    return bool(high - low < MIN_BANDWIDTH * middle or line > MAX_LINE_SHARE * aligned.sum())


def _agreeing(delays_s: Floats, correlations: Floats) -> Floats:
    """Only the delays near the one that has most support, from pairs nearly as good as the best."""
    if not delays_s.any():
        return delays_s
    sizes = np.abs(delays_s)
    weights = correlations**2 / (WEIGHT_CEILING - correlations**2)
    weights[_first_pairs(delays_s)] /= 2
    apart = np.abs(sizes[:, None] - sizes) / (AGREEMENT * sizes[:, None] + 1e-12)
    usual = sizes[np.argmax(np.clip(1 - apart, 0, None) @ weights)]
    kept = np.abs(sizes - usual) <= AGREEMENT * usual
    kept &= 1 - correlations <= MISFIT_FACTOR * (1 - correlations[kept].max()) + CORRELATION_SLACK
    if kept.sum() > 2:  # the closer the rest agree, the smaller the fault that shows
        errors = np.abs(sizes / np.median(sizes[kept]) - 1)
        kept &= errors <= OUTLIER_FACTOR * np.median(errors[kept]) + 2 * CLOSE_AGREEMENT
    return np.where(kept, delays_s, 0.0)


def _first_pairs(delays_s: Floats) -> list[int]:
    return [run.first if run.direction > 0 else run.last - 1 for run in _runs(delays_s)]


def _without_first_pairs(delays_s: Floats) -> Floats:
    """The pair at which a run starts may reach just across the innervation zone, which bends its
    delay. It stays only if pairs further on agree with it."""
    kept = delays_s.copy()
    kept[_first_pairs(delays_s)] = 0
    if not kept.any():
        return kept
    usual = np.median(np.abs(kept[kept != 0]))
    return np.where(np.abs(np.abs(delays_s) / usual - 1) <= CLOSE_AGREEMENT, delays_s, kept)


def _borne_out(double_s: Floats, single_s: Floats) -> Floats:
    """Lone pairs whose own single differentials travel the same way, and not faster at first, as
    they would with the zone between the first two electrodes."""
    kept = double_s.copy()
    for pair in np.flatnonzero(double_s):
        direction = int(np.sign(double_s[pair]))
        first_s, second_s = direction * single_s[pair : pair + 2][::direction]
        if not 0 < (1 - CLOSE_AGREEMENT) * second_s <= first_s <= (1 + 2 * AGREEMENT) * second_s:
            kept[pair] = 0
    return kept


def _runs(delays_s: Floats) -> tuple[Run, ...]:
    runs = []
    for direction, group in groupby(range(len(delays_s)), lambda pair: np.sign(delays_s[pair])):
        pairs = list(group)
        if direction:
            runs.append(Run(pairs[0], pairs[-1] + 1, int(direction)))
    return tuple(runs)
