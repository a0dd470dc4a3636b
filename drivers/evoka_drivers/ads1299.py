"""Sample one to four of TI's ADS1299 in step.

Wiring: the first chip's DRDY to a GPIO pin. One chip: START low. Several: the first one's clock
output to the others' CLK, and every START to one GPIO pin, as opcodes cannot start them in step.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.ads1299_chip import COMMAND_HZ, GAINS, RATES_HZ, START, STOP, Chip, Input
from evoka_drivers.errors import DriverError
from evoka_drivers.ports import Clock, Gpio, Lines, Spi, Transfer, claim_pin, exchange
from evoka_drivers.sampler import Replies, Sampler
from evoka_drivers.timing import EdgeGrid


class Ads1299(Sampler):
    """Blocks are in µV."""

    DAMAGED = "an ADS1299 sent a damaged sample; check the SPI wires and ground"
    STALLED = (
        "no sample came from the ADS1299 for {:g} s; "
        "check its power and the DRDY wire, and that the Pi is not overloaded"
    )

    def __init__(
        self,
        spis: Sequence[Spi],
        gpio: Gpio,
        lines: Lines,
        clock: Clock,
        data_ready_pin: int,
        start_pin: int | None = None,
    ) -> None:
        if len(spis) > 1 and start_pin is None:
            raise DriverError("several ADS1299 need their START pins on one GPIO pin; name it")
        super().__init__(clock)
        self._gpio, self._lines = gpio, lines
        self._pin, self._start_pin = data_ready_pin, start_pin
        if start_pin is not None:
            claim_pin(gpio, start_pin, gpio.OUT, initial=0)
        self._chips = [
            Chip(
                spi, clock, f"ADS1299 number {index + 1}", clocks_others=index == 0 < len(spis) - 1
            )
            for index, spi in enumerate(spis)
        ]
        self._channels = [
            (chip, index) for chip in self._chips for index in range(chip.channel_count)
        ]
        self._inputs: Sequence[Input] = ()
        self._status_at: dict[Chip, int] = {}  # for the chips that are read: where in a frame
        self._common_reference = False

    @property
    def chip_ids(self) -> list[int]:
        return [chip.chip_id for chip in self._chips]

    @property
    def channel_count(self) -> int:
        return len(self._channels)

    def check(self, rate_hz: int, inputs: Sequence[Input]) -> None:
        if rate_hz not in RATES_HZ:
            raise DriverError(f"the ADS1299 cannot sample at {rate_hz} Hz; choose from {RATES_HZ}")
        count = self.channel_count
        for channel in inputs:
            if channel.gain not in GAINS:
                raise DriverError(f"the ADS1299 has no gain {channel.gain}; choose from {GAINS}")
            if not 1 <= channel.number <= count:
                raise DriverError(
                    f"there is no channel {channel.number} among the {count} that are fitted; "
                    "use fewer, or add an ADS1299"
                )

    def start(
        self, rate_hz: int, inputs: Sequence[Input], *, common_reference: bool = False
    ) -> None:
        """With `common_reference`, every input is measured against the SRB1 pin. The chip has one
        switch for them all, so that holds for a trigger's loop-back too."""
        self.check(rate_hz, inputs)
        self.stop()
        self._started = None  # if this start fails, old frames must not meet the new layout
        self._inputs, self._common_reference = tuple(inputs), common_reference
        self._status_at, frame_size = {}, 0
        first = self._chips[0]
        transfers: list[Transfer] = []
        for chip in self._chips:
            own = {index: each for each, owner, index in self._wiring() if owner is chip}
            has_bias = chip is first and any(each.drives_bias for each in inputs)
            chip.configure(rate_hz, own, has_bias=has_bias, common_reference=common_reference)
            if own or chip is first:  # reading the first is what raises DRDY again
                self._status_at[chip] = frame_size + 1
                transfers.append((chip.spi, request := chip.request(max(own, default=-1) + 1)))
                frame_size += len(request)
        exchange(*transfers[0])  # clears a DRDY left from the last run
        run = self._lines.sample_on_edges(self._pin, rate_hz, transfers)
        try:
            if self._start_pin is None:
                exchange(first.spi, [START], COMMAND_HZ)
            else:
                self._gpio.output(self._start_pin, 1)
        except BaseException:
            run.stop()
            raise
        self._begin(run, EdgeGrid(rate_hz), len(inputs))

    def stop(self) -> None:
        super().stop()
        if self._start_pin is not None:
            self._gpio.output(self._start_pin, 0)
        for chip in self._chips:
            chip.command(STOP)

    def _wiring(self) -> list[tuple[Input, Chip, int]]:
        return [(each, *self._channels[each.number - 1]) for each in self._inputs]

    # Each reply:  (RDATA) | 1100, P off 8..1, N off 8..1, GPIO | channel 1: 24 bits, signed | ...

    def _is_damaged(self, replies: Replies) -> NDArray[np.bool_]:
        return np.asarray((replies[:, list(self._status_at.values())] >> 4 != 0b1100).any(axis=1))

    def _decode(self, replies: Replies) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        wiring, columns = self._wiring(), replies.T.copy()
        at = np.array([self._status_at[chip] + 3 + 3 * index for _, chip, index in wiring], int)
        codes = columns[at].view(np.int8).astype(np.int32) << 8 | columns[at + 1]
        codes = codes << 8 | columns[at + 2]
        code_uv = np.array([each.full_scale_uv / 2**23 for each in self._inputs])
        off = {chip: self._off_bits(columns[at : at + 3]) for chip, at in self._status_at.items()}
        lead_off = np.zeros(codes.shape, bool)
        for row, (each, chip, index) in enumerate(wiring):
            if each.senses_lead_off:
                lead_off[row] = off[chip] & 1 << index
        return codes * code_uv[:, None], lead_off

    def _off_bits(self, status: Replies) -> Replies:
        positive, negative = status[:2] << 4 | status[1:] >> 4
        return np.asarray(positive if self._common_reference else positive | negative)
