"""Options that several commands share, declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

Command: TypeAlias = Callable[..., None]


def option_group(name: str, build: Callable[..., object]) -> Callable[[Command], Command]:
    """Typer sees the parameters of `build` in place of a command's parameter `name`, which is then
    given what `build` makes of them."""
    options = inspect.signature(build).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:  # noqa: ANN401
            built = build(**{key: arguments.pop(key) for key in options})
            command(**arguments, **{name: built})

        shown = [
            each.replace(kind=each.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for each in (options.values() if own.name == name else [own])
        ]
        vars(run)["__signature__"] = inspect.Signature(shown)
        return run

    return decorate
