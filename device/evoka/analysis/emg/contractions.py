"""When the muscle was active: the plateau of a held contraction, and brief bursts."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from evoka.analysis.emg.measures import FLAT_UV
from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.traces import bridge, true_spans

BLOCK_S = 0.005  # about one phase of a motor unit's potential
PAUSE_S = 0.3  # anything shorter is a gap between firings, which come at 4 Hz or more
# The rest are by judgement, tried on synthetic contractions and a real vastus lateralis.
CONTRAST = 3.0  # the least ratio of activity to rest
LASTING_CONTRAST = 2.0  # the same, for a lasting level to set the scale
SPAN_CONTRAST = 2.5  # the same, for each contraction
OVER_REST, OF_TOP = 0.6, 0.1  # activity exceeds rest by the larger of these shares
HELD_S = 1.0
LEVEL_S, PLATEAU_S, ONSET_S, PEAK_S = 0.1, 0.5, 0.015, 0.05  # the smoothing for each
PLATEAU_SHARE = 0.75  # of the contraction's usual level
LINE_SHARE = 0.95  # of the line through the plateau's middle
LEVEL_CAP, LINE_CAP = 2.0, 1.5  # times the usual level, at which spikes are cut for each
ONSET_SHARE = 0.2  # of the way from rest to a burst's peak
MIN_BURST_S = 0.06


@dataclass(frozen=True)
class Envelope:
    """The median channel's rectified value, which one bad channel cannot move.
    Spans go in and come out in samples."""

    level_uv: Floats  # one for each block
    block: int  # samples
    rate_hz: float

    @classmethod
    def of(cls, signals_uv: Floats, rate_hz: float, missed: Flags) -> Self:
        block = round(BLOCK_S * rate_hz)
        length = signals_uv.shape[1] // block * block
        levels_uv = np.abs(signals_uv[:, :length]).reshape(len(signals_uv), -1, block).mean(axis=2)
        alive = levels_uv.max(axis=1) > FLAT_UV
        level_uv = np.median(levels_uv[alive] if alive.any() else levels_uv, axis=0)
        gaps = np.asarray(missed[:length].reshape(-1, block).any(axis=1))
        if not gaps.all():  # a gap is not a rest
            bridge(level_uv, gaps)
        return cls(level_uv, block, rate_hz)

    def smoothed(self, width_s: float) -> Floats:
        width = self._blocks(width_s) | 1
        return np.maximum(ndimage.uniform_filter1d(self.level_uv, width), 0.0)

    @property
    def whole(self) -> slice:
        return self._in_samples(0, len(self.level_uv))

    @property
    def rest_uv(self) -> float:
        # Gaps between the firings of a single unit are no rest, so close them first.
        peaks_uv = ndimage.maximum_filter1d(self.smoothed(LEVEL_S), self._blocks(PAUSE_S - LEVEL_S))
        return float(peaks_uv.min())

    def mean_uv(self, span: slice) -> float:
        return float(self.level_uv[self._in_blocks(span)].mean())

    def rms_uv(self, span: slice) -> float:
        return float(np.sqrt(np.square(self.level_uv[self._in_blocks(span)]).mean()))

    def contractions(self) -> list[slice]:
        """None are found if the level never changes much: all is rest, or all is activity."""
        level_uv, rest_uv = self.smoothed(LEVEL_S), self.rest_uv
        if level_uv.max() <= CONTRAST * rest_uv:
            return []
        # A spike must not set the scale, if anything lasts longer.
        lasting_uv = ndimage.median_filter(level_uv, self._blocks(HELD_S)).max()
        top_uv = lasting_uv if lasting_uv > LASTING_CONTRAST * rest_uv else level_uv.max()
        active = level_uv > rest_uv + max(OVER_REST * rest_uv, OF_TOP * top_uv)
        for pause in true_spans(~active):
            inside = pause.start > 0 and pause.stop < len(active)
            if inside and pause.stop - pause.start < self._blocks(PAUSE_S):
                active[pause] = True
        spans = [
            span for span in true_spans(active) if level_uv[span].max() > SPAN_CONTRAST * rest_uv
        ]
        return [self._in_samples(span.start, span.stop) for span in spans]

    def plateau(self, span: slice) -> slice:
        """Without the rise and the fall."""
        blocks = self._in_blocks(span)
        level_uv = self.smoothed(PLATEAU_S)[blocks]
        # The level below which half of the activity lies, which ramps and spikes hardly move.
        ordered_uv = np.sort(np.minimum(level_uv, LEVEL_CAP * np.median(level_uv)))
        usual_uv = ordered_uv[np.searchsorted(np.cumsum(ordered_uv), ordered_uv.sum() / 2)]
        high = np.flatnonzero(level_uv >= PLATEAU_SHARE * usual_uv)
        inside = np.arange(high[0], high[-1] + 1)
        if len(inside) >= self._blocks(2 * HELD_S):
            # The end of a slow ramp would tilt the fatigue slopes; fatigue's own drift must stay.
            middle = inside[len(inside) // 5 : -len(inside) // 5]
            line = np.polyfit(middle, np.minimum(level_uv[middle], LINE_CAP * usual_uv), 1)
            steady_uv = ndimage.uniform_filter1d(level_uv[inside], self._blocks(HELD_S))
            high = inside[steady_uv >= LINE_SHARE * np.polyval(line, inside)]
            high = high if len(high) else inside
        return self._in_samples(blocks.start + high[0], blocks.start + high[-1] + 1)

    def burst(self, span: slice, longest_s: float) -> slice:
        """From its onset until it dies down, or for `longest_s`."""
        blocks = self._in_blocks(span)
        level_uv = self.smoothed(ONSET_S)[blocks]
        rest_uv = min(self.rest_uv, level_uv.max())
        peak_uv = max(min(self.smoothed(PEAK_S)[blocks].max(), level_uv.max()), rest_uv)
        high = blocks.start + np.flatnonzero(
            level_uv >= rest_uv + ONSET_SHARE * (peak_uv - rest_uv)
        )
        length = np.clip(high[-1] + 1 - high[0], self._blocks(MIN_BURST_S), self._blocks(longest_s))
        return self._in_samples(high[0], min(high[0] + length, len(self.level_uv)))

    def _blocks(self, duration_s: float) -> int:
        return max(1, round(duration_s * self.rate_hz / self.block))

    def _in_blocks(self, span: slice) -> slice:
        return slice(span.start // self.block, -(-span.stop // self.block))

    def _in_samples(self, first: int, stop: int) -> slice:
        return slice(int(first) * self.block, int(stop) * self.block)
