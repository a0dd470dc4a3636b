"""One recording from the MCP3208, which converts when asked and so needs our clock."""

import math

import numpy as np

from evoka.recording import MISSED, Channel, Event, Origin, Recording
from evoka.unit.rig import Rig
from evoka_drivers.mcp3208 import Mcp3208

RATE_HZ = 100


def record_sensors(
    rig: Rig, adc: Mcp3208, inputs: dict[str, int], duration_s: float, origin: Origin
) -> Recording:
    """Samples aim at a fixed grid, so that lateness never adds up, and keep their true times.

    A slot that passed unread repeats the next reading and is marked. A fault ends the recording.
    """
    count = round(duration_s * RATE_HZ)
    volts, times_s = np.empty((len(inputs), count)), np.arange(count) / RATE_HZ
    events, filled = [], 0
    start_s = rig.clock.monotonic()
    try:
        while filled < count:
            rig.clock.sleep(max(0.0, start_s + filled / RATE_HZ - rig.clock.monotonic()))
            rig.check_stop()
            before_s = rig.clock.monotonic() - start_s
            reading_v = [adc.read_v(channel) for channel in inputs.values()]
            time_s = (before_s + rig.clock.monotonic() - start_s) / 2
            slot = max(filled, math.floor(time_s * RATE_HZ + 0.5))
            volts[:, filled : slot + 1] = np.array(reading_v)[:, None]
            times_s[slot : slot + 1] = time_s
            if slot > filled:
                events.append(
                    Event(filled / RATE_HZ, MISSED, (min(slot, count) - filled) / RATE_HZ)
                )
            filled = slot + 1
    except Exception as error:  # noqa: BLE001 (each GPIO library raises its own types)
        fault = f"Ended after {filled / RATE_HZ:g} of {duration_s:g} s: {error}."
        origin = origin.model_copy(update={"faults": [fault]})
    channels = tuple(
        Channel(name, "V", RATE_HZ, values[:filled], adc.reference_v, times_s[:filled])
        for name, values in zip(inputs, volts, strict=True)
    )
    return Recording(channels, tuple(events), origin=origin)
