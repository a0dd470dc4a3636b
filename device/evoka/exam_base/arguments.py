"""What the public functions accept as data."""

import os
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


def as_time(given: object) -> datetime:
    """A day alone stands for its start."""
    try:
        moment = datetime.fromisoformat(str(given).strip()).astimezone(UTC)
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
