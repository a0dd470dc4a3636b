"""One error for whatever a public function does not accept."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from pydantic import ValidationError, validate_call

from evoka.errors import EvokaError
from evoka_summary.base import describe_invalid

P = ParamSpec("P")
T = TypeVar("T")


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Hold the arguments to their annotations. Ranges are checked where the command's are."""
    validated = validate_call(function)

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
