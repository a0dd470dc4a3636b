"""Whatever a release offered is still offered. Each file here is one release; never edit one."""

import json
import pickle
import typing
from pathlib import Path

import pytest

import evoka
from tests.helpers.interface import describe

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
FUNCTIONS = [name for name in evoka.__all__ if name.islower() and not name.startswith("_")]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_command_flag_function_keyword_route_and_message_remains(release):
    """A message's schema must be the very same, since released subscribers refuse new keys."""
    now = describe()
    for kind, released in json.loads(release.read_text()).items():
        assert released
        # An option that is no longer required still takes every call that it took.
        kept = [*now[kind], *(f"{each}, required" for each in now[kind] if kind == "commands")]
        assert [each for each in released if each not in kept] == [], kind


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_is_typed_documented_and_fit_for_a_process_pool(name):
    function = getattr(evoka, name)
    hints = typing.get_type_hints(function)
    assert "return" in hints
    assert not any(isinstance(hint, str) or hint is typing.Any for hint in hints.values())
    assert function.__doc__
    assert pickle.loads(pickle.dumps(function)) is function
