"""The manual names only what exists, and names every command, option and config key."""

import re
import tomllib
from typing import get_args

import pytest
import typer
from pydantic import BaseModel

from evoka.cli.main import app
from evoka.unit.config import UnitConfig
from tests.helpers.interface import walk
from tests.helpers.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"(?ms)^ *```(\w*)\n(.*?)^ *```")  # indented within a numbered step
OPTION = re.compile(r"(?<![\w-])--[a-z][\w-]*")
CALL = re.compile(r"(?:^|bin/)(evoka(?:-host)?(?: .*)?)$")
SOURCE_PATH = re.compile(r"[\w.-]+(/[\w.-]+)*(/|\.(py|c|h|sh))|(deploy|\.ci)/[\w./-]+")
SOURCE_ROOTS = (
    "",
    "device/evoka",
    "device/evoka/unit",
    "device/evoka/exams/fwave",
    "host",
    "tests",
)
NOT_SOURCE = {"recordings/", "calibrations/", "emulators/", "exams/NAME/", "analysis/NAME/"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


COMMANDS = dict(walk(typer.main.get_command(app)))


def options_of(command):
    names = (name for each in command.params for name in (*each.opts, *each.secondary_opts))
    return {"--help", *(name for name in names if name.startswith("--"))}


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def spans(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def code(page):
    """Each span of code, and each line of shell, with its comment as a piece of its own."""
    blocks = FENCED.findall(page.read_text(encoding="utf-8"))
    shell = "\n".join(text for kind, text in blocks if kind == "sh").replace("\\\n", " ")
    return [*spans(page), *(piece.strip() for piece in re.split(r"\n|&&| # ", shell))]


def calls(page):
    """The words of each `evoka` command, and what follows them."""
    for match in filter(None, map(CALL.search, code(page))):
        words = tuple(re.sub(r"^evoka-host(?= [a-z])", "evoka host", match[1]).split())
        words = ("evoka", *words[1:])
        depth = max(n for n in range(1, len(words) + 1) if words[:n] in COMMANDS)
        yield words[:depth], words[depth:]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_and_anchors_resolve(page):
    for link in re.findall(r"\]\((?!https://)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_leads_to_every_page():
    paths = [page.relative_to(ROOT) for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in prose(PAGES[0])] == []


@each_page
def test_commands_take_the_options_that_they_are_shown_with(page):
    for words, rest in calls(page):
        allowed = options_of(COMMANDS[words])
        if children := [command for name, command in COMMANDS.items() if name[:-1] == words]:
            # As in `evoka analyze EXAM --json`, which must then hold for every exam.
            assert not rest or not rest[0][0].islower(), (*words, *rest)
            allowed |= set.intersection(*map(options_of, children))
        assert set(OPTION.findall(" ".join(rest))) <= allowed, (*words, *rest)


@each_page
def test_options_named_by_themselves_exist(page):
    known = set().union(*map(options_of, COMMANDS.values()))
    named = OPTION.findall(" ".join(span for span in spans(page) if span.startswith("--")))
    assert set(named) <= known


@each_page
def test_source_files_scripts_and_make_targets_exist(page):
    targets = re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text(encoding="utf-8"))
    text = "\n".join(code(page))
    assert set(re.findall(r"(?m)^make (\w+)", text)) <= set(targets)
    paths = {word for word in text.split() if SOURCE_PATH.fullmatch(word)} - NOT_SOURCE
    paths |= {f"benchmarks/{name}.py" for name in re.findall(r"tests\.benchmarks\.(\w+)", text)}
    for path in paths:
        assert any((ROOT / folder / path).exists() for folder in SOURCE_ROOTS), path


def test_every_command_and_option_is_in_the_manual_and_has_help():
    shown = {words for page in PAGES for words, _ in calls(page)}
    named = set(OPTION.findall(" ".join(piece for page in PAGES for piece in code(page))))
    for words, command in COMMANDS.items():
        assert words in shown or hasattr(command, "commands"), words
        for each in command.params:
            names = {*each.opts, *each.secondary_opts}
            assert each.help, (words, names)
            assert names & named or not each.opts[0].startswith("--"), (words, names)


def keys_of(model):
    for name, field in model.model_fields.items():
        yield (name,)
        for kind in (field.annotation, *get_args(field.annotation)):
            is_table = isinstance(kind, type) and issubclass(kind, BaseModel)
            if is_table and name != "analysis":  # those keys are on the exams' pages
                yield from ((name, *rest) for rest in keys_of(kind))


def keys_in(value):
    if isinstance(value, list):
        for each in value:
            yield from keys_in(each)
    elif isinstance(value, dict):
        for name, each in value.items():
            yield from ((name, *rest) for rest in [(), *keys_in(each)])


def test_the_example_configs_show_every_key():
    texts = [(ROOT / "deploy" / name).read_text("utf-8") for name in ("clinic.toml", "home.toml")]
    shown = set(keys_in([tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", t)) for t in texts]))
    missing = {key for key in keys_of(UnitConfig) if key[-1] not in ("analysis", "reference")}
    assert missing - shown == set()


def test_the_picture_of_the_layout_shows_the_layers_that_the_linter_holds():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = [name for row in contracts["contracts"][0]["layers"] for name in row.split(" | ")]
    drawn = re.findall(r'bold">(\w+)<', (ROOT / "docs/pictures/layout.svg").read_text("utf-8"))
    assert [name for name in drawn if name in layers] == layers
