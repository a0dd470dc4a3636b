import re
from pathlib import Path

import pytest

from evoka.exams import EXAMS

DOCS = Path(__file__).parents[2] / "docs/exams"


@pytest.mark.parametrize("exam", EXAMS)
def test_an_exams_page_lists_its_settings_and_no_others(exam):
    page = (DOCS / f"{exam}.md").read_text(encoding="utf-8")
    section = page.partition("\n## Settings\n")[2].partition("\n## ")[0]
    keys = " ".join(re.findall(r"(?m)^\| (`[^|]*)\|", section))
    model = EXAMS[exam].method.intake.settings_model
    assert set(re.findall(r"`(\w+)`", keys)) == set(model.model_fields)
