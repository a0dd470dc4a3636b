"""The ADS1299 driver on emulated chips, and how to read what a driver hands out."""

import numpy as np

from evoka_drivers.ads1299 import Ads1299
from evoka_drivers.emulators.ads1299 import EmulatedAds1299
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.lines import EmulatedLines

DATA_READY_PIN, START_PIN = 25, 24


class Board:
    def __init__(self, count=1, *, seed=0, **options):
        self.clock, self.gpio = VirtualClock(), EmulatedGpio()
        self.lines = EmulatedLines(self.clock, self.gpio, seed=seed)
        self.chip = EmulatedAds1299(self.clock, **options)
        others = [EmulatedAds1299(self.clock, clocked_by=self.chip) for _ in range(count - 1)]
        self.chips = [self.chip, *others]
        self.lines.attach_data_ready(DATA_READY_PIN, self.chip)
        for chip in self.chips:
            self.gpio.watch(START_PIN, chip.set_start_pin)

    def open(self):
        start_pin = START_PIN if len(self.chips) > 1 else None
        self.adc = Ads1299(self.chips, self.gpio, self.lines, self.clock, DATA_READY_PIN, start_pin)
        return self

    def sample(self, duration_s):
        self.clock.sleep(duration_s)
        return self.adc.take()


def joined(blocks):
    """The blocks' values end to end, and which samples are marked."""
    marks = [np.zeros(block.values.shape[1], bool) for block in blocks]
    for block, is_marked in zip(blocks, marks, strict=True):
        for first, count in block.gaps:
            assert 0 <= first < first + count <= len(is_marked)
            is_marked[first : first + count] = True
    return np.hstack([block.values for block in blocks]), np.concatenate(marks)
