"""Keep a trial's measurement from when the unit judges it, for the summary that follows.

A kept result is used only for the very same arguments, so it can save time but change nothing.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_kept: dict[bytes, object] = {}
_is_ahead: ContextVar[bool] = ContextVar("is_ahead", default=False)


@contextmanager
def working_ahead() -> Iterator[None]:
    token = _is_ahead.set(True)
    try:
        yield
    finally:
        _is_ahead.reset(token)


def forget() -> None:
    _kept.clear()


def foreseen(measure: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    """Call `measure`, unless that was done ahead. It must depend on its arguments alone."""
    if not (_kept or _is_ahead.get()):
        return measure(*arguments, **keywords)
    key = hashlib.sha256(pickle.dumps((measure, arguments, keywords))).digest()
    result: T = _kept.pop(key, None) or measure(*arguments, **keywords)  # type: ignore[assignment]
    if _is_ahead.get():
        _kept[key] = result
    return result
