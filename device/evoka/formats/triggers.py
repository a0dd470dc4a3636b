"""Events from a channel of trigger codes."""

import re

import numpy as np
from numpy.typing import NDArray

from evoka.formats.limits import MAX_EVENTS, check_count
from evoka.recording import Channel, Event

TRIGGER_NAME = re.compile(r"status|trig|(trigger|marker|event)s?|stim|stimulus", re.IGNORECASE)


def are_codes(values: NDArray[np.float64]) -> bool:
    """Gaps aside."""
    return not np.any((values < 0) | (np.abs(values - np.round(values)) >= 0.01))


def trigger_events(channel: Channel, *, rising_only: bool = False, prefix: str = "") -> list[Event]:
    """Each change to a code other than the resting one, labelled with that code. That is 0, or
    the bits that are always set, as by a port's unconnected lines."""
    codes = np.round(channel.values)
    steps = np.diff(codes)
    changes = steps > 0 if rising_only else np.abs(steps) > 0  # False beside a gap
    rest = np.bitwise_and.reduce(codes[(codes >= 0) & (codes < 2**32)].astype(np.uint32))
    starts = np.flatnonzero(changes & (codes[1:] > 0) & (codes[1:] != rest)) + 1
    check_count(len(starts), MAX_EVENTS, "events")
    times_s = starts / channel.rate_hz if channel.times_s is None else channel.times_s[starts]
    pairs = zip(times_s.tolist(), codes[starts].tolist(), strict=True)
    return [Event(time_s, f"{prefix}{code:.0f}") for time_s, code in pairs]
