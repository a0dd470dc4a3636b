"""What a release offers. `python -m tests.helpers.interface` prints it, to be kept in released/."""

import dataclasses
import inspect
import json
import tempfile
from contextlib import closing
from pathlib import Path

import typer

import evoka
from evoka.cli.main import app
from evoka.unit.config import UnitConfig
from evoka_host.database import Database
from evoka_host.web import create_app
from evoka_summary.schema import json_schema
from evoka_summary.topics import topic

MESSAGES = ("summary", "receipt", "status", "live")


def walk(command, words=("evoka",)):
    yield words, command
    for name, child in getattr(command, "commands", {}).items():
        yield from walk(child, (*words, name))


def _flags():
    """Each as its command, its flag or place, the values that it takes, and its variable."""
    for words, command in walk(typer.main.get_command(app)):
        name = " ".join(words)
        yield name
        places = iter(range(1, 10))
        for each in command.params:
            takes = "nothing" if getattr(each, "is_flag", False) else each.nargs
            shape = f"takes {takes}{', repeatable' * each.multiple}{', required' * each.required}"
            flags = [*each.opts, *each.secondary_opts]
            for flag in flags if flags[0].startswith("-") else [f"argument {next(places)}"]:
                yield f"{name} {flag} {shape}"
                if each.envvar:
                    yield f"{name} {flag} from {each.envvar}"


def _python():
    for name in evoka.__all__:
        yield name
        thing = getattr(evoka, name)
        if inspect.isfunction(thing):
            for place, each in enumerate(inspect.signature(thing).parameters.values()):
                where = "*" if each.kind is each.KEYWORD_ONLY else place
                default = "" if each.default is each.empty else f"={each.default!r}"
                yield f"{name}({where}, {each.name}{default})"
        elif hasattr(thing, "model_fields"):
            yield from (f"{name}.{field}" for field in thing.model_fields)
        elif dataclasses.is_dataclass(thing):
            fields = {*(field.name for field in dataclasses.fields(thing)), *vars(thing)}
            yield from (f"{name}.{field}" for field in fields if not field.startswith("_"))


def _keys(schema, definitions, path=""):
    for choice in schema.get("anyOf", [schema]):
        table = definitions.get(choice.get("$ref", "").rpartition("/")[2], choice)
        for name, inner in table.get("properties", {}).items():
            yield path + name
            yield from _keys(inner, definitions, f"{path}{name}.")


def _routes():
    with tempfile.TemporaryDirectory() as folder, closing(Database(Path(folder))) as database:
        for route in create_app(database).routes:
            yield from (f"{method} {route.path}" for method in route.methods)


def _without_prose(schema):
    if isinstance(schema, list):
        return [_without_prose(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    return {key: _without_prose(value) for key, value in schema.items() if key != "description"}


def describe():
    config = UnitConfig.model_json_schema()
    offered = {
        "commands": _flags(),
        "python": _python(),
        "config": _keys(config, config["$defs"]),
        "routes": _routes(),
        "topics": (topic("UNIT", kind) for kind in MESSAGES),
        "messages": (json.dumps(_without_prose(json.loads(json_schema(k)))) for k in MESSAGES),
    }
    return {kind: sorted(set(items)) for kind, items in offered.items()}


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
