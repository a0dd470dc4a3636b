"""What the public functions accept as data."""

import os
from pathlib import Path
from typing import Annotated, TypeAlias

from numpy.typing import ArrayLike

from evoka.errors import EvokaError
from evoka.exam_base.options import Unchecked
from evoka.recording import Recording

Array: TypeAlias = Annotated[ArrayLike, Unchecked]
Data: TypeAlias = Annotated[Recording | str | os.PathLike[str] | ArrayLike, Unchecked]


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in (text := os.fsdecode(path)):
        raise EvokaError(f"{repr(path)[:40]} is no path; give a str or a Path")
    return Path(text)
