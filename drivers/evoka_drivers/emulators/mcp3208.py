"""An MCP3208 bit by bit, in the shape of `spidev.SpiDev`, so that any byte alignment works."""

from collections.abc import Callable, Sequence

from evoka_drivers.emulators.clock import VirtualClock


class EmulatedMcp3208:
    def __init__(self, clock: VirtualClock, reference_v: float = 3.3) -> None:
        self.mode = 0
        self.max_speed_hz = 125_000_000
        self.powered = True
        self.floating_level = 1  # what MISO reads while nothing drives it
        self._clock = clock
        self._reference_v = reference_v
        self._voltages: dict[int, Callable[[float], float]] = {}

    def connect(self, channel: int, voltage: Callable[[float], float]) -> None:
        """`voltage` takes the clock's seconds."""
        self._voltages[channel] = voltage

    def xfer2(self, values: Sequence[int], /) -> Sequence[int]:
        sent = "".join(f"{value:08b}" for value in values)
        reply = str(self.floating_level) * len(sent)
        start = sent.find("1")
        works = self.powered and self.mode in (0, 3) and self.max_speed_hz <= 2_000_000
        if works and 0 <= start <= len(sent) - 5:
            code = (
                f"{self._convert(sent[start + 1] == '1', int(sent[start + 2 : start + 5], 2)):012b}"
            )
            # One clock to sample, a null bit, the code, and the code again from its low end.
            reply = (reply[: start + 6] + "0" + code + code[-2::-1] + "0" * len(sent))[: len(sent)]
        self._clock.sleep(len(sent) / self.max_speed_hz)
        received = values if isinstance(values, list) else []  # spidev overwrites a list
        received[:] = [int(reply[bit : bit + 8], 2) for bit in range(0, len(reply), 8)]
        return received

    def close(self) -> None:
        self.powered = False

    def _convert(self, single_ended: bool, channel: int) -> int:
        volts = self._input_v(channel) - (0 if single_ended else self._input_v(channel ^ 1))
        return min(max(round(4096 * volts / self._reference_v), 0), 4095)

    def _input_v(self, channel: int) -> float:
        voltage = self._voltages.get(channel)
        return voltage(self._clock.now_s) if voltage else 0.0
