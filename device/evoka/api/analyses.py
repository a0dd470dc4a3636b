"""The exams' own functions, as `import evoka` offers them."""

from collections.abc import Callable
from typing import get_type_hints

from evoka.api.checking import checked
from evoka.exam_base.arguments import Array, Data
from evoka.exams import EXAMS
from evoka_summary.summary import Summary

# A declaration can only quote these types, since it must load without NumPy.
QUOTED = {"Array": Array, "Data": Data, "Summary": Summary}


def public_function(name: str) -> Callable[..., Summary]:
    (function,) = (exam.function for exam in EXAMS.values() if exam.function.__name__ == name)
    function.__annotations__ = get_type_hints(function, localns=QUOTED, include_extras=True)
    public = checked(function)
    public.__module__ = "evoka"  # where pickle looks for it
    return public
