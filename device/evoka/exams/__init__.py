"""The exams. Each module or folder here is one, and declares itself as `EXAM`."""

import pkgutil
from importlib import import_module
from typing import TYPE_CHECKING, Literal, TypeAlias

from evoka.exam_base.declaration import Exam


def _declared() -> dict[str, Exam]:
    modules = pkgutil.iter_modules(__path__, f"{__name__}.")
    exams: list[Exam] = [import_module(module.name).EXAM for module in modules]
    return {exam.name: exam for exam in sorted(exams, key=lambda exam: exam.place)}


EXAMS = _declared()

if TYPE_CHECKING:
    ExamName: TypeAlias = str
else:  # so that the command and the config refuse any other, and list these
    ExamName = Literal[tuple(EXAMS)]
