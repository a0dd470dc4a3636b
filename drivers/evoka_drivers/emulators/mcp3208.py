"""An MCP3208 bit by bit, in the shape of `spidev.SpiDev`, so that any byte alignment works."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.spi import EmulatedSpi

BIT_ORDER = np.array([*range(11, -1, -1), *range(1, 12)])  # the code, and again from its low end


class EmulatedMcp3208(EmulatedSpi):
    KNOBS = EmulatedSpi.KNOBS | {"floating_level"}

    def __init__(self, clock: VirtualClock, reference_v: float = 3.3) -> None:
        super().__init__(clock)
        self.floating_level = 1  # what MISO reads while nothing drives it
        self._reference_v = reference_v

    def replies(self, request: bytes, at_s: NDArray[np.float64]) -> NDArray[np.uint8]:
        sent = "".join(f"{value:08b}" for value in request)
        bits = np.full((len(at_s), len(sent)), self.floating_level, np.uint8)
        start = sent.find("1")
        works = self.powered and self.mode in (0, 3) and self.max_speed_hz <= 2_000_000
        if works and 0 <= start <= len(sent) - 5:
            codes = self._convert(sent[start + 1] == "1", int(sent[start + 2 : start + 5], 2), at_s)
            bits[:, start + 6 :] = 0  # after one clock to sample, a null bit
            code_bits = bits[:, start + 7 :][:, : len(BIT_ORDER)]
            code_bits[:] = codes[:, None] >> BIT_ORDER[: code_bits.shape[1]] & 1
        return np.packbits(bits, axis=1)

    def _exchange(self, values: Sequence[int], speed_hz: int, hold_s: float) -> list[int]:
        return list(self.replies(bytes(values), np.array([self._clock.now_s])).tobytes())

    def _convert(
        self, single_ended: bool, channel: int, at_s: NDArray[np.float64]
    ) -> NDArray[np.int64]:
        volts = self._input_v(channel, at_s)
        if not single_ended:
            volts = volts - self._input_v(channel ^ 1, at_s)
        return np.asarray(np.rint(4096 * volts / self._reference_v).clip(0, 4095), np.int64)

    def _input_v(self, channel: int, at_s: NDArray[np.float64]) -> NDArray[np.float64]:
        voltage = self._voltages.get(channel)
        return voltage(at_s) if voltage else np.zeros_like(at_s)
