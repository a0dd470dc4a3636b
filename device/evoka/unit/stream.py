"""One recording from the ADS1299, kept whole whatever ends it."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from evoka.recording import MISSED, Channel, Event, Origin, Recording
from evoka.unit.rig import Rig
from evoka_drivers.ads1299 import Ads1299, Block
from evoka_drivers.ads1299_chip import Input
from evoka_drivers.errors import DriverError

STOP_POLL_S = 0.005


class Stream:
    def __init__(self, rig: Rig, adc: Ads1299, rate_hz: int, inputs: dict[str, Input]) -> None:
        self.rate_hz = rate_hz
        self.events: list[Event] = []
        self.progress = ""  # how far the exam has come, for the message if it ends early
        self.on_block: Callable[[Block], None] = lambda _: None
        self._rig, self._adc, self._inputs = rig, adc, inputs
        self._blocks: list[Block] = []
        self._sample_count = 0
        self._faults: list[str] = []
        self._is_broken = False

    @property
    def kept_s(self) -> float:
        return self._sample_count / self.rate_hz

    @contextlib.contextmanager
    def running(self, *, common_reference: bool = False) -> Iterator[None]:
        """A fault ends the block, and is noted in the recording instead of being raised."""
        self._adc.start(
            self.rate_hz, list(self._inputs.values()), common_reference=common_reference
        )
        try:
            yield
        except Exception as error:  # noqa: BLE001 (each GPIO library raises its own types)
            self._faults.append(f"Ended {self.progress}: {error}.")
        finally:
            try:
                self.keep()
            except DriverError as error:
                self._faults.append(f"The recording ends at {self.kept_s:.2f} s: {error}.")
            with contextlib.suppress(Exception):
                self._adc.stop()

    def sample_until(self, deadline_s: float, meanwhile: Callable[[], None] = lambda: None) -> None:
        """STOP is looked at last of all, so that a pulse can follow at once."""
        while True:
            meanwhile()
            self._rig.check_stop()
            now_s = self._rig.clock.monotonic()
            if now_s >= deadline_s:
                return
            self._adc.sample_until(min(deadline_s, now_s + STOP_POLL_S))

    def keep(self) -> None:
        """Decode what has come. This takes time, so call it where a gap would do least harm."""
        if self._is_broken:
            return  # what follows a lost stretch would close it up
        block = self._adc.take()
        self.events += [
            Event(self.kept_s + start / self.rate_hz, MISSED, count / self.rate_hz)
            for start, count in _merged(block.gaps, self.rate_hz // 20)
        ]
        self.on_block(block)
        self._blocks.append(block)
        self._sample_count += block.values_uv.shape[1]
        if block.fault:
            self._is_broken = True
            raise block.fault

    def recording(self, origin: Origin) -> Recording:
        nothing = np.empty((len(self._inputs), 0))
        values_uv = np.hstack([nothing, *(block.values_uv for block in self._blocks)])
        channels = tuple(
            Channel(name, "µV", self.rate_hz, values, source.full_scale_uv)
            for (name, source), values in zip(self._inputs.items(), values_uv, strict=True)
        )
        origin = origin.model_copy(update={"faults": self._faults})
        return Recording(channels, tuple(self.events), origin=origin)


def _merged(gaps: list[tuple[int, int]], within: int) -> list[tuple[int, int]]:
    """A struggling machine misses thousands of samples a second; mark each run once."""
    merged: list[tuple[int, int]] = []
    for start, count in gaps:
        if merged and start - sum(merged[-1]) <= within:
            merged[-1] = (merged[-1][0], start + count - merged[-1][0])
        else:
            merged.append((start, count))
    return merged
