"""The array as recorded, and the faults that show only before it is differenced and filtered."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.emg.measures import FLAT_SHARE
from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.traces import bridge

CLIPPED = "clipped"
CLIPPED_SHARE = 0.002  # of the samples, in runs at a limit; by judgement
DEAD_S = 0.1  # by judgement: a live input never holds one value so long
MOST = 0.5  # of the inputs; if so many stand still, the muscle rests


@dataclass(frozen=True)
class ArraySignals:
    values_uv: Floats  # (inputs in order along the muscle, samples)
    rate_hz: float
    monopolar: bool
    missed: Flags  # samples that were not really taken
    start_s: float = 0.0  # the first sample's time
    force: Floats | None = None

    @property
    def differential_uv(self) -> Floats:
        values_uv = np.diff(self.values_uv, axis=0) if self.monopolar else self.values_uv
        if not self.missed.any() or self.missed.all():
            return values_uv
        # Whatever fills a gap, a step there would ring through the filter.
        bridged_uv = values_uv.copy()
        for row in bridged_uv:
            bridge(row, self.missed)
        return bridged_uv

    def time_s(self, sample: float) -> float:
        return self.start_s + sample / self.rate_hz

    def sample(self, time_s: float) -> int:
        return round((time_s - self.start_s) * self.rate_hz)


def input_faults(array: ArraySignals, epochs: list[slice]) -> dict[int, str]:
    """Differential channels that are spoilt by a flat or clipped input. Beside a dead electrode a
    channel is not flat: it shows the other electrode's whole potential."""
    values_uv = np.hstack([array.values_uv[:, epoch] for epoch in epochs])
    steps_uv = np.diff(values_uv, axis=1)
    activity_uv = steps_uv.std(axis=1)
    flat = activity_uv <= FLAT_SHARE * np.median(activity_uv)
    still = steps_uv == 0
    # An input that dies part of the way through stands still while the others move.
    width = min(round(DEAD_S * array.rate_hz), still.shape[1])
    blocks = still[:, : still.shape[1] // width * width].reshape(len(still), -1, width).all(axis=2)
    flat |= (blocks & (blocks.mean(axis=0) < MOST)).any(axis=1)
    at_limit = np.zeros_like(still[:, 1:])
    middle_uv = np.median(values_uv[:, :: 1 + values_uv.shape[1] // 1000], axis=1, keepdims=True)
    for limit_uv in (values_uv.max(axis=1, keepdims=True), values_uv.min(axis=1, keepdims=True)):
        # A clean baseline under one-sided potentials is no limit.
        at_limit |= (values_uv[:, 2:] == limit_uv) & (limit_uv != middle_uv)
    at_limit &= still[:, 1:] & still[:, :-1]
    clipped = at_limit.mean(axis=1) > CLIPPED_SHARE
    faults: dict[int, str] = {}
    for word, found in ((CLIPPED, clipped), ("flat", flat)):
        spoilt = found[1:] | found[:-1] if array.monopolar else found
        faults |= dict.fromkeys(np.flatnonzero(spoilt).tolist(), word)
    return faults
