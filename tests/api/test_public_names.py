import inspect
import re
import subprocess
import sys

import pytest

import evoka
from tests.helpers.support import ROOT


def test_every_public_name_exists_and_no_other_is_offered():
    assert all(getattr(evoka, name) for name in evoka.__all__)
    with pytest.raises(AttributeError):
        _ = evoka.MuscleUnits


def test_the_manual_names_every_public_name_and_keyword():
    manual = "".join(
        (ROOT / f"docs/reference/{page}.md").read_text("utf-8") for page in ("api", "simulator")
    )
    for name in evoka.__all__:
        assert name in manual
        if name.startswith(("analyze_", "read_", "make_", "write_", "simulate_recording")):
            keywords = inspect.signature(getattr(evoka, name)).parameters
            assert [each for each in keywords if not re.search(rf"\b{each}\b", manual)] == []


def test_neither_the_import_nor_the_commands_load_numpy():
    code = "import sys, evoka, evoka.cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_manuals_python_example_runs(capsys):
    manual = (ROOT / "docs/reference/simulator.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("(15, 4000)")
