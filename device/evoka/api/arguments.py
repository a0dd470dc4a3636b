"""What the public functions accept, and one error for whatever they do not."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ConfigDict, GetPydanticSchema, ValidationError, validate_call
from pydantic_core import core_schema

from evoka.errors import EvokaError
from evoka.formats.numerals import LARGEST
from evoka.recording import Recording
from evoka_summary.base import describe_invalid

UNCHECKED = GetPydanticSchema(lambda _type, _handler: core_schema.any_schema())
FilePath: TypeAlias = Annotated[str | os.PathLike[str], UNCHECKED]  # `as_path` checks it
Array: TypeAlias = Annotated[ArrayLike, UNCHECKED]  # and `as_floats` this
Data: TypeAlias = Annotated[Recording | str | os.PathLike[str] | ArrayLike, UNCHECKED]

P = ParamSpec("P")
T = TypeVar("T")


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Hold the arguments to their annotations."""
    validated = validate_call(config=ConfigDict(allow_inf_nan=False))(function)

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return validated(*args, **kwargs)
        except ValidationError as error:
            if error.title != function.__name__:  # from within: our fault, not the caller's
                raise
            raise EvokaError(
                f"{describe_invalid(error)}; see help(evoka.{function.__name__})"
            ) from None

    return call


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in (text := os.fsdecode(path)):
        raise EvokaError(f"{repr(path)[:40]} is no path; give a str or a Path")
    return Path(text)


def as_floats(values: object, what: str) -> NDArray[np.float64]:
    """A copy, in which masked values are NaN."""
    try:
        array = np.asanyarray(values)
    except (TypeError, ValueError):
        raise EvokaError(f"{what} is no array; give rows of numbers, of one length") from None
    if array.dtype.kind not in "iuf" or not array.ndim:
        raise EvokaError(f"{what} is no array of real numbers; convert it to floats")
    floats: NDArray[np.float64] = np.array(np.ma.filled(array.astype(np.float64), np.nan))
    if (np.abs(floats) >= LARGEST).any():
        raise EvokaError(f"{what} holds infinite or huge values; write NaN for a lost sample")
    return floats
