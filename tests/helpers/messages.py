"""Every message that the host's code and templates ask a catalogue for."""

import ast
from functools import cache

from jinja2 import nodes

from evoka_summary.pages import environment
from tests.helpers.support import ROOT

PACKAGES = [ROOT / "host/evoka_host", ROOT / "host/evoka_summary"]


@cache
def parsed_templates():
    """But for the stand-alone report, which is always English."""
    paths = sorted(path for package in PACKAGES for path in package.glob("templates/*.html"))
    parse = environment().parse
    return {path.name: parse(path.read_text()) for path in paths if path.name != "report.html"}


def _calls():
    for name, template in parsed_templates().items():
        for call in template.find_all(nodes.Call):
            texts = [getattr(each, "value", None) for each in call.args]
            yield name, getattr(call.node, "name", ""), texts
    for path in sorted(path for package in PACKAGES for path in package.rglob("*.py")):
        for call in ast.walk(ast.parse(path.read_text())):
            if isinstance(call, ast.Call):
                texts = [getattr(each, "value", None) for each in call.args]
                yield path.name, getattr(call.func, "id", ""), texts


def messages():
    """The first file that has each, by context, id and plural."""
    found = {}
    for name, function, texts in _calls():
        if function in ("_", "marked", "counted") and isinstance(texts[0], str):
            second = [*texts, ""][1]
            key = ("", texts[0], second) if function == "counted" else (second, texts[0], "")
            found.setdefault(key, name)
    return found
