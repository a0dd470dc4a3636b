import re
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest

from evoka.exams.names import ExamName

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("exam", get_args(ExamName))
def test_an_exams_page_lists_its_settings_and_no_others(exam):
    page = (DOCS / f"{exam}.md").read_text(encoding="utf-8")
    section = page.partition("\n## Settings\n")[2].partition("\n## ")[0]
    keys = " ".join(re.findall(r"(?m)^\| (`[^|]*)\|", section))
    model = import_module(f"evoka.exams.{exam}.summary").INTAKE.settings_model
    assert set(re.findall(r"`(\w+)`", keys)) == set(model.model_fields)
