"""Words in the reader's language. They are English unless one of the host's pages asks otherwise.

Nothing that is stored, logged or exported may pass through here.
"""

from collections.abc import Mapping
from contextvars import ContextVar
from types import MappingProxyType

# Translations by gettext's context and message id.
CATALOGUE: ContextVar[Mapping[tuple[str, str], str]] = ContextVar(
    "CATALOGUE", default=MappingProxyType({})
)


def translated(message: str, context: str = "") -> str:
    return CATALOGUE.get().get((context, message), message)


def _(message: str, context: str = "", /, **values: object) -> str:
    """`context` tells apart two meanings of one English word."""
    return translated(message, context).format(**values)


def counted(one: str, several: str, count: int) -> str:
    return _(one if count == 1 else several, count=f"{count:,}")


def marked(message: str) -> str:
    """For the catalogue, where it is `translated` only later."""
    return message


def named(name: str | None) -> str:
    """A title, a label or a side, as a summary gives it. An unknown one stays as it is."""
    return translated(name or "", "name")
