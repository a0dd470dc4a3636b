"""Runs of samples, each as its first sample and how many it has."""

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Flags
from evoka.analysis.traces import true_spans


def true_runs(flags: Flags, first_number: int) -> list[tuple[int, int]]:
    """Where any channel's flag is set."""
    spans = true_spans(np.asarray(flags.any(axis=0)))
    return [(first_number + span.start, span.stop - span.start) for span in spans]


def streaks(flags: Flags, before: NDArray[np.intp]) -> NDArray[np.intp]:
    """At each sample, for how many in a row the flag has been set, `before` this block too."""
    if not flags.any():
        return np.zeros((len(flags), min(1, flags.shape[1])), np.intp)
    places = np.arange(flags.shape[1])
    last_clear = np.maximum.accumulate(np.where(flags, -1 - before[:, None], places), axis=1)
    return np.asarray(places - last_clear)


def merged(runs: list[tuple[int, int]], within: int) -> list[tuple[int, int]]:
    """A struggling machine misses thousands of samples a second; mark each run once."""
    joined: list[tuple[int, int]] = []
    for start, count in runs:
        if joined and start - sum(joined[-1]) <= within:
            joined[-1] = (joined[-1][0], start + count - joined[-1][0])
        else:
            joined.append((start, count))
    return joined


def spoilt_length(gaps: list[tuple[int, int]], sweep: int) -> int:
    """At how many samples a sweep of that length could begin, and touch a gap."""
    return sum(count + sweep for _, count in merged(gaps, sweep))
