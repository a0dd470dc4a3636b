"""What the public functions accept as data."""

import os
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, TypeAlias

from numpy.typing import ArrayLike

from evoka.errors import EvokaError
from evoka.exam_base.options import Unchecked
from evoka.recording import Recording

Array: TypeAlias = Annotated[ArrayLike, Unchecked]
Data: TypeAlias = Annotated[Recording | str | os.PathLike[str] | ArrayLike, Unchecked]

EARLIEST_YEAR = 1990  # the host takes anything before for a clock that was never set
# Python alone would read the zone in 2026-03-31+09:00 as nine o'clock.
DAY_AND_TIME = re.compile(r"\d{4}-?\d\d-?\d\d(?P<time>[Tt ].+)?")


def as_time(given: object) -> datetime:
    """A day alone stands for its first moment both here and in UTC, by which a host names days."""
    try:
        if not (match := DAY_AND_TIME.fullmatch(str(given).strip())):
            raise ValueError
        written = datetime.fromisoformat(match[0])
        moment = written.astimezone(UTC)
        if not match["time"]:
            moment = max(moment, written.replace(tzinfo=UTC))
    except (ValueError, OverflowError, OSError):
        raise EvokaError(
            f"the time {str(given)[:40]!r} is not understood; write 2026-03-31 or 2026-03-31T14:30"
        ) from None
    if moment.year < EARLIEST_YEAR or moment > datetime.now(UTC) + timedelta(days=1):
        raise EvokaError(f"no exam can have been on {moment.date()}; check the year and the month")
    return moment


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in (text := os.fsdecode(path)):
        raise EvokaError(f"{repr(path)[:40]} is no path; give a str or a Path")
    return Path(text)
