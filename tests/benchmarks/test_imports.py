"""The benchmarks are too long for the suite, so a rename could break them unseen."""

from importlib import import_module
from pathlib import Path

import pytest

NAMES = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if str(path) != __file__)


@pytest.mark.parametrize("name", NAMES)
def test_a_benchmark_finds_all_that_it_imports(name):
    assert import_module(f"tests.benchmarks.{name}").__doc__
