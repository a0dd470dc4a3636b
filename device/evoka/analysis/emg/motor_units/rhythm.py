"""Tell one unit's firings from the others in a train by their timing, helped by their shapes.

This only chooses the firings that a waveform is averaged from. All are then placed afresh by that
waveform, so a train is no more regular than its potentials make it.
"""

import numpy as np

from evoka.analysis.emg.motor_units.trains import Places
from evoka.analysis.estimate import Flags, Floats

PERIODS = np.geomspace(0.85, 2.8, 14)  # of the median interval; two units in one train give over 2
SPREAD = 0.17  # the intervals' SD over their mean, in a steady contraction
SHARES = (0.88, 0.09, 0.02)  # of intervals with no, one and two firings missed; by judgement
PAUSES = 0.002  # for each period of a longer gap; likewise
LEAST_STRAYS = 0.1  # of the firings; likewise
BEFORE = 12  # firings that may precede one in the rhythm
STEPS = 5  # between rhythm and shape; by judgement
FEWEST = 8  # firings in the rhythm and out of it, to tell their shapes apart; likewise


def in_rhythm(train: Places, evidence: Floats | float = 0.0) -> Flags:
    """The likeliest firings of one steady unit, if all others fall at random: Viterbi's search,
    for each period at once. `evidence` is the log of the odds that each is the unit's by shape."""
    count, span = len(train), float(train[-1] - train[0])
    periods = PERIODS * np.median(np.diff(train))
    strays = np.maximum(count - span / periods, LEAST_STRAYS * count)
    earlier = np.maximum(np.arange(count)[:, None] - np.arange(1, BEFORE + 1), 0)
    beats = (train[:, None] - train[earlier])[:, :, None] / periods
    gains = np.log(_density(beats) / periods / (strays / span)) + np.reshape(evidence, (-1, 1, 1))

    totals = np.zeros((count, len(periods)))
    previous = np.full(totals.shape, -1)
    for firing in range(1, count):
        reached = totals[earlier[firing, :firing]] + gains[firing, :firing]
        totals[firing], previous[firing] = reached.max(axis=0), firing - 1 - reached.argmax(axis=0)
        if firing < BEFORE:  # the rhythm may start here
            previous[firing, totals[firing] < 0] = -1
            totals[firing] = np.maximum(totals[firing], 0)
    ends = totals[-BEFORE:] + count * np.log(strays / span) - strays
    last, period = np.unravel_index(ends.argmax(), ends.shape)
    chosen, firing = np.zeros(count, bool), count - len(ends) + int(last)
    while firing >= 0:
        chosen[firing], firing = True, previous[firing, period]
    return chosen


def in_rhythm_and_shape(train: Places, likeness: Floats) -> Flags:
    """The rhythm hints at how one unit's shape differs from the rest, and the shape then sharpens
    the rhythm. `likeness` holds the products of the firings' shapes."""
    others = likeness - np.diag(likeness.diagonal())  # any firing is like itself
    chosen = in_rhythm(train)
    for _ in range(STEPS):
        if min(chosen.sum(), (~chosen).sum()) < FEWEST:
            break
        scores = others @ np.where(chosen, 1 / chosen.sum(), -1 / (~chosen).sum())
        own, rest = scores[chosen].mean(), scores[~chosen].mean()
        if own <= rest:
            break
        spread = np.var(scores - np.where(chosen, own, rest))
        evidence = (own - rest) * (scores - (own + rest) / 2) / spread
        before, chosen = chosen, in_rhythm(train, evidence)
        if np.array_equal(before, chosen):
            break
    return chosen


def _density(beats: Floats) -> Floats:
    """Of an interval, in periods."""
    density = PAUSES * (beats > 1) + 1e-12
    for beat, share in enumerate(SHARES, start=1):
        sd = SPREAD * np.sqrt(beat)
        density += share * np.exp(-(((beats - beat) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
    return density
