"""How an exam declares itself. Every command reads this part, so it loads no NumPy."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from evoka.exam_base.method import Method
    from evoka.exam_base.section import Section
    from evoka_summary.summary import Summary

Phrases: TypeAlias = Mapping[str, tuple[str, str]]  # by key, in English and in Japanese


@dataclass(frozen=True)
class Advice:
    """What to do differently after any of these findings. Each phrase fits three rows."""

    english: str
    japanese: str
    codes: str  # with spaces between them


@dataclass(frozen=True)
class Words:
    """What the unit's display says. A row holds 21 Latin letters or 10 Japanese ones."""

    name: tuple[str, str]
    metrics: Phrases  # those that the result screen shows, in order
    labels: Phrases = field(default_factory=dict)  # such as cues; each fits one row
    sentences: Phrases = field(default_factory=dict)  # such as poses; each fits three rows
    # For every finding that can spoil a metric. The first that applies is shown, so causes
    # come before their effects: a loose cable also makes a swing look pushed.
    advice: tuple[Advice, ...] = ()


@dataclass(frozen=True)
class Story:
    """A subject's past on the demo's host. Each side has one letter a visit, for the virtual
    patient that stands in for it: healthy, mild or severe."""

    subject: str
    unit_id: str
    left: str
    right: str
    last_days_ago: int
    days_apart: int = 7
    treatment: tuple[int, str] | None = None  # days ago, and its name
    note: str = ""  # on the last result


@dataclass(frozen=True)
class Demo:
    section: Mapping[str, object] = field(default_factory=dict)  # of the demo unit's config
    imu_section: Mapping[str, object] | None = None  # in its place, if a motion sensor can serve
    stories: tuple[Story, ...] = ()
    day_scatter: float = 0.0  # of a story's signal from visit to visit, as an SD of its logarithm
    control_count: int = 0  # healthy virtual patients in the stories' reference, if any
    scores_on_unit: bool = False  # the demo's unit has that reference too


@dataclass(frozen=True)
class Exam:
    name: str
    title: str
    about: str  # one line, for the command's help
    # The public function. Its keywords, with their `Option`s, are also the command's options.
    function: Callable[..., "Summary"]
    words: Words
    load_method: Callable[[], "Method[Any]"]
    load_section: Callable[[], type["Section"]]
    demo: Demo = Demo()
    place: int = 100  # in lists of exams

    @cached_property
    def method(self) -> "Method[Any]":
        return self.load_method()

    def analyse(self, arguments: Mapping[str, Any]) -> "Summary":
        """The body of the public function, which passes its `locals()`."""
        from evoka.exam_base.analysis import Analysis

        return Analysis(self, arguments).run(arguments["data"])

    @cached_property
    def keywords(self) -> dict[str, inspect.Parameter]:
        return keywords_of(self.function)


def keywords_of(function: Callable[..., object]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(function).parameters
    return {name: each for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}
