"""Events from a channel of trigger codes."""

import re

import numpy as np
from numpy.typing import NDArray

from evoka.formats.limits import MAX_EVENTS, check_count
from evoka.recording import Channel, Event

TRIGGER_NAME = re.compile(r"status|trig|(trigger|marker|event)s?|stim|stimulus", re.IGNORECASE)


def are_codes(values: NDArray[np.float64]) -> bool:
    return bool(np.all((values >= 0) & (np.abs(values - np.round(values)) < 0.01)))


def trigger_events(channel: Channel, *, rising_only: bool = False, prefix: str = "") -> list[Event]:
    """Each change to a code other than 0, labelled with that code."""
    codes = np.round(channel.values)
    steps = np.diff(codes)
    changes = steps > 0 if rising_only else np.abs(steps) > 0  # False beside a gap
    starts = np.flatnonzero(changes & (codes[1:] > 0)) + 1
    check_count(len(starts), MAX_EVENTS, "events")
    pairs = zip(channel.time_s[starts].tolist(), codes[starts].tolist(), strict=True)
    return [Event(time_s, f"{prefix}{code:.0f}") for time_s, code in pairs]
