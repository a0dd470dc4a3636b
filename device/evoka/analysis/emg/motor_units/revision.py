"""Mend the list of units: one found twice, one found in halves, and two taken for one."""

from itertools import combinations, permutations

import numpy as np
from scipy import fft, linalg, ndimage

from evoka.analysis.emg.motor_units.matching import REACH, REFRACTORY, overlaps_of
from evoka.analysis.emg.motor_units.regularity import REGULAR, is_chance, regularity
from evoka.analysis.emg.motor_units.rhythm import in_rhythm_and_shape
from evoka.analysis.emg.motor_units.trains import (
    HALF,
    LENGTH,
    PHASES,
    PLACES_PER_MS,
    RATE_HZ,
    Places,
    coincidence,
    snippets,
)
from evoka.analysis.estimate import Floats

# All were chosen on simulated motor units and a real vastus lateralis.
LOCKED = 0.45  # of a train's firings at one lag from another's; synchrony gives far less
ALIKE = 0.6  # the correlation of two waveforms that may be one unit's
SAME_DISTANCE = 3.0  # between two waveforms, in standard deviations of the background
OFF_CENTRE = 2  # samples by which a waveform may lie off its middle
ECHO_SHARE = 0.8  # of a train's firings that another follows, for that to be its echo
FILLING_SHARE = 0.9  # of a half's firings that must lie in the other's gaps
LEAST_REGULARITY = 0.6  # that a merge or a split must reach
SPLIT_GAIN = 0.1  # in regularity
FEWEST_TO_SPLIT = 20  # firings
TRIMS, TRIM_GAIN = np.linspace(0.05, 0.4, 8), 0.03  # of the firings; in regularity
CROWDED_HZ = 12  # from which a train as irregular as chance may hold a whole unit
SECOND_UNIT = 0.25  # of a train's firings out of its rhythm, for those to be tried as a unit


def centred(train: Places, waveform: Floats) -> Places:
    power = np.square(np.square(waveform).sum(axis=1)) + 1e-30
    shift = round(float(np.average(np.arange(LENGTH), weights=power)) - HALF)
    return train + PHASES * shift * (abs(shift) > OFF_CENTRE)


def unlocked(trains: list[Places]) -> list[Places]:
    """A train that is locked to another is no unit, but the difference between two potentials.
    Either they are one unit's, or the other train is two units', and this marks one of them."""
    trains = list(trains)
    for part, whole in permutations(np.argsort([len(train) for train in trains]), 2):
        if not 0 < len(trains[part]) <= len(trains[whole]):
            continue
        lag, count = coincidence(trains[part], trains[whole], 2 * REACH, PLACES_PER_MS)
        if count < LOCKED * len(trains[part]):
            continue
        marked = np.abs(trains[whole][:, None] - trains[part] - lag).min(axis=1) <= PLACES_PER_MS
        if marked.mean() > ECHO_SHARE:
            # The one found later is the echo, such as the filter's ringing beyond the waveform.
            trains[max(part, whole)] = trains[part][:0]
        elif regularity(trains[whole]) >= REGULAR:
            trains[part] = trains[part][:0]
        else:
            trains[part], trains[whole] = trains[whole][marked], trains[whole][~marked]
    return trains


def merged(trains: list[Places], waveforms: list[Floats]) -> list[Places]:
    """Halves of one unit look alike, and each fills the other's gaps."""
    trains, overlaps = list(trains), overlaps_of(waveforms)
    energies = overlaps[:, :, REACH].diagonal()
    for first, second in combinations(np.argsort([-len(train) for train in trains]), 2):
        product = overlaps[first, second].max()
        if not len(trains[first]) or not len(trains[second]):
            continue
        if product < ALIKE * np.sqrt(energies[first] * energies[second]):
            continue
        moved = trains[second] - (overlaps[first, second].argmax() - REACH)
        apart = np.abs(moved[:, None] - trains[first]).min(axis=1) > REFRACTORY
        union = np.sort(np.concatenate([trains[first], moved[apart]]))
        is_same = energies[first] + energies[second] - 2 * product < SAME_DISTANCE**2
        best = max(regularity(trains[first]), regularity(trains[second]), LEAST_REGULARITY)
        if is_same or (regularity(union) > best and apart.mean() > FILLING_SHARE):
            trains[first], trains[second] = union, union[:0]
    return trains


def trimmed(train: Places, waveform: Floats, residual: Floats) -> Places:
    """Without its weakest firings, if those spoil it. A train takes in the firings of smaller
    units that are like it, as long as those have no waveform of their own."""
    best, kept = regularity(train) + TRIM_GAIN, train
    if regularity(train) < REGULAR:
        sizes = np.tensordot(snippets(residual, train), waveform)
        for cut in np.quantile(sizes, TRIMS):
            if (score := regularity(train[sizes >= cut])) > best:
                best, kept = score, train[sizes >= cut]
    return kept


def sorted_out(train: Places, waveform: Floats, residual: Floats) -> list[Places]:
    """What is worth fitting again of a train: itself, a part, two parts or nothing."""
    if regularity(train) >= REGULAR:
        return [train]
    likeness = _likeness(train, waveform, residual)
    parts = _split(train, likeness)
    if len(parts) > 1:
        return [part for part in parts if not is_chance(part)]
    if is_chance(train) and len(train) < CROWDED_HZ * len(residual) / RATE_HZ:
        return []
    steady = in_rhythm_and_shape(train, likeness)
    return [train[steady]] + [train[~steady]] * bool(np.mean(~steady) > SECOND_UNIT)


def _likeness(train: Places, waveform: Floats, residual: Floats) -> Floats:
    """The products of what the firings leave. Two units in one train can differ only when, where
    and at what frequencies they have any potential."""
    envelope = ndimage.uniform_filter(np.abs(waveform), (9, 3))
    spectrum = np.linalg.norm(fft.rfft(waveform, axis=0), axis=1, keepdims=True)
    weighted = np.sqrt(spectrum) * fft.rfft(
        np.sqrt(envelope.clip(0)) * snippets(residual, train), axis=1
    )
    rows = np.hstack([weighted.real, weighted.imag]).reshape(len(train), -1)
    rows -= rows.mean(axis=0)
    return np.asarray(rows @ rows.T)


def _split(train: Places, likeness: Floats) -> list[Places]:
    """Two units in one train leave residuals of opposite sign along one direction."""
    if len(train) < FEWEST_TO_SPLIT:
        return [train]
    _, axes = linalg.eigh(likeness, subset_by_index=(len(train) - 3, len(train) - 1))
    best, parts = max(regularity(train) + SPLIT_GAIN, LEAST_REGULARITY), [train]
    for along in axes.T:
        for cut in np.quantile(along, np.linspace(0.2, 0.8, 7)):
            halves = [train[along < cut], train[along >= cut]]
            if (score := max(regularity(half) for half in halves)) > best:
                best, parts = score, halves
    return parts
