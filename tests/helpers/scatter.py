"""Tapping results that scatter as real repeated trials do, through the host's own rule."""

import math
from datetime import UTC, datetime, timedelta

from evoka_host import change
from evoka_host.progress import Measures, Result, Value, follow

# Two single trials must differ by these to differ at all, which is 1.96 × √2 SDs.
TO_SD = 1 / (1.96 * math.sqrt(2))
AMPLITUDE_SD, INTERVAL_SD, DECREMENT_SD = (TO_SD * n for n in (math.log(1.67), math.log(1.35), 91))
START = datetime(2026, 1, 5, 9, tzinfo=UTC)


def trial(chance, gain=1.0, noise=None):
    noise = noise or (lambda: chance.gauss(0, 1))
    interval_s = 0.4 * math.exp(INTERVAL_SD * noise())
    return {
        "tap_count": Value(round(15 / interval_s), "Taps", "taps", "low"),
        "amplitude_mean": Value(
            60 * gain * math.exp(AMPLITUDE_SD * noise()), "Mean amplitude", "mm", "low"
        ),
        "interval_mean": Value(interval_s, "Mean interval", "s", "high"),
        "amplitude_decrement": Value(
            15 + DECREMENT_SD * noise(), "Amplitude decrement", "%", "high"
        ),
    }


def weekly(chance, gains, sides=("left",), noise=None):
    """The gains are the first side's."""
    return [
        Result(
            *(week, "course", side, False, START + timedelta(weeks=week)),
            Measures(
                "Tapping",
                "",
                "0",
                trial(chance, gain if side == sides[0] else 1, noise),
                {},
                {},
                None,
            ),
        )
        for week, gain in enumerate(gains)
        for side in sides
    ]


def changed_metrics(results):
    tested = [each for each in follow("tapping", results, []) if each.change]
    return {each.metric for each in tested if change.is_notable(each.change.p_value, len(tested))}
