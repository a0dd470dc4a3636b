"""The share of a core that acquisition takes at 16 channels and 4 kHz. Linux only.

The real drivers and C thread run under the tests' ioctl shim, with a `take()` every 0.1 s. Edges
come from another process, whose time is not counted. Each transfer enters the kernel but moves no
bytes, so the time of a Pi's SPI driver is not in the figure.
"""

import tempfile
import time
from pathlib import Path
from unittest import mock

from evoka.acquisition.lines import KernelRun
from evoka_drivers.ads1299_chip import Input
from tests.shim.bench import Bench, build_shim
from tests.shim.kernel import Kernel

CHANNELS, RATE_HZ, TAKE_EVERY_S, DURATION_S = 16, 4000, 0.1, 5


def sample(unit):
    adc, counts, take = unit.open_adc(), [], KernelRun.take

    def counting_take(run):
        counts.append(len(frames := take(run)))
        return frames

    adc.start(RATE_HZ, [Input(1 + index, 24, senses_lead_off=True) for index in range(CHANNELS)])
    all_s, python_s = time.process_time(), time.thread_time()
    with mock.patch.object(KernelRun, "take", counting_take):
        for _ in range(round(DURATION_S / TAKE_EVERY_S)):
            time.sleep(TAKE_EVERY_S)
            if fault := adc.take().fault:
                raise fault
    all_s, python_s = time.process_time() - all_s, time.thread_time() - python_s
    adc.stop()
    read_s = sum(counts) / RATE_HZ  # not the duration, or missed frames would flatter the loop
    return {
        "core_share": all_s / read_s,
        "thread_share": (all_s - python_s) / read_s,
        "take_share": python_s / read_s,
        "frames": sum(counts),
    }


def measure() -> dict:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        kernel = Kernel(folder)
        kernel.repeats_frames = True
        return Bench(kernel, build_shim(folder), folder).run("tests.benchmarks.acquisition:sample")


if __name__ == "__main__":
    result = measure()
    print(
        f"Acquisition of {CHANNELS} channels at {RATE_HZ} Hz: {result['core_share']:.1%} of a core "
        f"(C thread {result['thread_share']:.1%}, take() {result['take_share']:.1%})"
    )
