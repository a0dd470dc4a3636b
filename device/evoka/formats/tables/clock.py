"""Times written as on a clock, such as 00:01:02.500, with or without a date."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.formats.numerals import is_missing

# `1:02` could be hours or minutes, so two parts need a fraction of a second. After a
# third colon, three digits are milliseconds; two would be a video's frames.
CLOCK = re.compile(
    r"(?:(?P<date>[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4})[ T])?"
    r"(?:(?P<hours>[0-9]{1,3}):|(?=[0-9]+:[0-9]+[.,]))"
    r"(?P<minutes>[0-9]{1,2}):(?P<seconds>[0-5][0-9](?:[.,][0-9]{1,9}|:[0-9]{3})?)"
    r"(?:Z|[-+][0-9]{2}:?[0-9]{2})?"
)
DAY_S = 86_400


def clock_seconds(cells: Sequence[str], lines: Sequence[int]) -> NDArray[np.float64]:
    """A time of day counts from the first row, so that no result holds it."""
    seconds: list[float] = []
    dates: dict[str | None, int] = {}
    for cell, line in zip(cells, lines, strict=True):
        if match := CLOCK.fullmatch(cell):
            days = dates.setdefault(match["date"], len(dates))
            minutes = 60 * int(match["hours"] or 0) + int(match["minutes"])
            seconds.append(
                DAY_S * days + 60 * minutes + float(re.sub("[,:]", ".", match["seconds"]))
            )
        elif is_missing(cell):
            seconds.append(math.nan)
        else:
            raise EvokaError(f"line {line}: {cell[:30]!r} is not a time; correct or remove it")
    values = np.array(seconds)
    first_s = np.nanmin(values)
    return np.round(values - first_s if first_s >= 3600 or None not in dates else values, 9)
