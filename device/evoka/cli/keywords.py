"""A public function's keywords as a command's options."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeAlias, get_args

import typer

from evoka.exam_base.options import Keywords, Option, option_of

Command: TypeAlias = Callable[..., None]


def with_options(command: Command, keywords: Mapping[str, inspect.Parameter]) -> Command:
    """Typer sees those keywords that have an `Option` in place of the command's parameter `given`,
    which then gets the ones that the user typed, as the function would take them."""
    options = {name: option for name, each in keywords.items() if (option := option_of(each))}

    def run(**arguments: Any) -> None:  # noqa: ANN401
        typed = {name: arguments.pop(name) for name in options}
        given: Keywords = {
            name: options[name].parse(value)
            for name, value in typed.items()
            if value is not None and value is not False
        }
        command(**arguments, given=given)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "given"]
    added = [_as_option(keywords[name], option) for name, option in options.items()]
    vars(run)["__signature__"] = inspect.Signature([*own, *added])
    run.__doc__ = command.__doc__
    return run


def flags_of(name: str, option: Option) -> tuple[str, ...]:
    return option.flags or (f"--{name.replace('_', '-')}",)


def _as_option(keyword: inspect.Parameter, option: Option) -> inspect.Parameter:
    kind = option.typed_as or get_args(keyword.annotation)[0]
    shown = typer.Option(*flags_of(keyword.name, option), help=option.help, metavar=option.metavar)
    return keyword.replace(
        annotation=Annotated[kind, shown], default=False if kind is bool else None
    )
