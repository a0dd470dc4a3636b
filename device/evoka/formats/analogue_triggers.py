"""Events from the pulses on an analogue channel, such as a stimulator's 0 to 5 V output."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Floats, Indices
from evoka.formats.limits import MAX_EVENTS, check_count
from evoka.formats.physical_units import MICROVOLTS, known_unit
from evoka.recording import TIME_ZERO, Channel, Event, Recording

TRIGGER_WORD = re.compile(r"(?i)(?<![a-z])(trig(ger)?s?|stim(ulus|ulator|uli)?|ttl|sync)(?![a-z])")
# All by judgement.
REST_QUANTILE = 0.3  # so that a square wave's pulses are its high halves
LEAST_SHARE = 0.05  # of the largest pulse, since a current monitor's pulses vary
OVER_NOISE = 12.0  # times the median step, which is about one SD
ONE_PULSE_S = 0.02  # a ring or a second phase comes sooner
MAX_DUTY = 0.25  # of the time; a square wave is a clock, unless the user says otherwise
RISE_S = 0.001
# A channel whose name does not tell must look like nothing but a logic signal.
LOGIC_UV = 500_000.0  # no body gives half a volt
LEVEL_SLACK = 0.2  # of the height
REST_SLACK = 0.02
LEAST_PULSES = 3
LEAST_INTERVAL_S = 0.1


@dataclass(frozen=True)
class _Pulses:
    starts: Indices  # where each reaches half its height
    is_sharp: bool = False  # they leap briefly from a quiet rest
    is_logic: bool = False  # and all to one level, with nothing between them
    height: float = 0.0


def pulse_events(channel: Channel) -> list[Event]:
    """Whatever their shape, since the caller knows the channel for a trigger."""
    return _events(channel, _pulses(channel))


def with_named_triggers(recording: Recording) -> Recording:
    found = trigger_channels(recording, by_shape=False)
    added = (event for events in found.values() for event in events)
    return replace(recording, events=(*recording.events, *added)) if found else recording


def trigger_channels(recording: Recording, *, by_shape: bool) -> dict[str, list[Event]]:
    """Those that are plainly triggers, and whose pulses far outnumber the file's own events."""
    if recording.origin.exam or recording.layout in ("sweeps", "values"):
        return {}
    counts = marker_counts(recording)
    found = {}
    for channel in recording.channels:
        is_named = bool(TRIGGER_WORD.search(channel.name))
        if not (is_named or by_shape):
            continue
        pulses = _pulses(channel)
        is_plain = pulses.is_sharp if is_named else _is_logic(channel, pulses)
        if is_plain and len(pulses.starts) > max(1, 2 * max(counts.values(), default=0)):
            found[channel.name] = _events(channel, pulses)
    return found


def marker_counts(recording: Recording) -> Counter[str]:
    """Of the events that the file itself holds."""
    made = {TIME_ZERO, *(channel.name for channel in recording.channels)}
    return Counter(e.label for e in recording.events if not e.is_bad and e.label not in made)


def _is_logic(channel: Channel, pulses: _Pulses) -> bool:
    if not pulses.is_logic or len(pulses.starts) < LEAST_PULSES:
        return False
    unit = known_unit(channel.unit)
    is_large = unit is None or pulses.height * MICROVOLTS.get(unit, 0.0) >= LOGIC_UV
    return is_large and bool(
        np.median(np.diff(pulses.starts)) >= LEAST_INTERVAL_S * channel.rate_hz
    )


def _events(channel: Channel, pulses: _Pulses) -> list[Event]:
    check_count(len(pulses.starts), MAX_EVENTS, "events")
    return [Event(time_s, channel.name) for time_s in channel.time_s[pulses.starts].tolist()]


def _pulses(channel: Channel) -> _Pulses:
    values = channel.values
    present = values[np.isfinite(values)]
    if len(present) < 3 or not np.ptp(present):
        return _Pulses(np.empty(0, dtype=np.intp))
    away = np.where(np.isfinite(values), values - np.quantile(present, REST_QUANTILE), 0.0)
    # The first phase counts, whichever way it goes.
    away *= np.sign(away[np.argmax(np.abs(away) > np.abs(away).max() / 2)])
    height = float(away.max())
    floor = max(LEAST_SHARE * height, OVER_NOISE * float(np.median(np.abs(np.diff(present)))))
    above = np.flatnonzero(away > floor)
    is_first = np.diff(above, prepend=-np.inf) > max(1, ONE_PULSE_S * channel.rate_hz)
    if not is_first.any():
        return _Pulses(np.empty(0, dtype=np.intp))
    firsts = np.flatnonzero(is_first)
    heights: Floats = np.maximum.reduceat(away[above], firsts)
    high = above[away[above] >= heights[np.cumsum(is_first) - 1] / 2]
    starts = high[np.searchsorted(high, above[firsts])]
    rise = max(2, RISE_S * channel.rate_hz)
    is_brief = len(above) < MAX_DUTY * len(present)
    is_sharp = is_brief and floor < height / 2 and bool(np.median(starts - above[firsts]) <= rise)
    between = np.sum((np.abs(away) > REST_SLACK * height) & (away < (1 - LEVEL_SLACK) * height))
    is_logic = (
        is_sharp
        and heights.min() > (1 - LEVEL_SLACK) * height
        and away.min() > -LEVEL_SLACK * height
        and between <= 4 * rise * len(starts)
    )
    # A pulse that is under way at the first sample has no known start, unless it is whole.
    widths = np.diff(np.searchsorted(high, starts), append=len(high))
    is_known = (starts > 0) | (widths >= np.median(widths))
    return _Pulses(starts[is_known], is_sharp, bool(is_logic), height)
