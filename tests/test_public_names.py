import re

import pytest

import evoka
from tests.support import ROOT


def test_every_public_name_exists_and_no_other_is_offered():
    assert all(getattr(evoka, name) for name in evoka.__all__)
    with pytest.raises(AttributeError):
        _ = evoka.MuscleUnits


def test_the_manuals_python_example_runs(capsys):
    manual = (ROOT / "docs/simulator.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("(15, 4000)")
