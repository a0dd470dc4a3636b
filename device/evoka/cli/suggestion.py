"""The `analyze` commands that fit a file. What the file looks like proposes one, and a run of that
analysis has to bear it out."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from evoka.cli.keywords import flags_of
from evoka.errors import EvokaError, MissingOptionError
from evoka.exam_base.analysis import Analysis
from evoka.exam_base.declaration import Exam
from evoka.exam_base.method import ToFillIn
from evoka.exam_base.options import Keywords, option_of
from evoka.exams import EXAMS
from evoka.formats.physical_units import may_be_voltage
from evoka.recording import Recording
from evoka_summary.summary import Metric

UNITS = ("uV", "mV", "V")
MAX_SAMPLES_TO_TRY = 50_000_000  # beyond that, a run would keep the user waiting


def fitting_commands(path: Path, recording: Recording, given: Keywords) -> list[str]:
    """`given` are the options that the file was read with. Capitals stand for what only the user
    knows."""
    if recording.origin.exam in EXAMS:
        return [_command(EXAMS[recording.origin.exam], path, given)]
    if sum(len(channel.samples) for channel in recording.channels) > MAX_SAMPLES_TO_TRY:
        return []
    for exam, keywords in _proposals(recording):
        if tried := _tried(exam, recording, keywords):
            return [_command(exam, path, {**given, **tried[0]})]
    channels = recording.channels
    if len(channels) > 2 and all(may_be_voltage(channel.unit) for channel in channels):
        return []
    # The others measure something in most movements, so the first stands alone only if it is sure.
    others = (exam for exam in EXAMS.values() if not exam.method.propose)
    found = [(exam, tried[1]) for exam in others if (tried := _tried(exam, recording, {}))]
    if found and found[0][1]:
        del found[1:]
    return [_command(exam, path, given) for exam, _ in found]


def _proposals(recording: Recording) -> Iterator[tuple[Exam, Keywords]]:
    for exam in EXAMS.values():
        if exam.method.propose and (keywords := exam.method.propose(recording)) is not None:
            yield exam, keywords


def _tried(exam: Exam, recording: Recording, keywords: Keywords) -> tuple[Keywords, bool] | None:
    """The options that the exam needs, and whether it is sure; None if it measures nothing."""
    is_proposed = exam.method.propose is not None
    trial = {k: v.stand_in if isinstance(v, ToFillIn) else v for k, v in keywords.items()}
    try:
        try:
            main = _headlines(exam, recording, trial)
        except MissingOptionError as error:
            if not is_proposed:
                return None
            keywords = {**keywords, **{k: ToFillIn(v) for k, v in error.stand_ins.items()}}
            # In the wrong unit, a response is too small to be found.
            units = [{"unit": unit} for unit in UNITS] if "unit" in error.stand_ins else [{}]
            found = (_headlines(exam, recording, trial | error.stand_ins | each) for each in units)
            main = next(filter(None, found), [])
    except EvokaError:
        return None
    return (keywords, all(m.reliable is not False for m in main)) if main else None


def _headlines(exam: Exam, recording: Recording, keywords: Keywords) -> list[Metric]:
    metrics = Analysis(exam, keywords).run(recording).metrics.values()
    return [metric for metric in metrics if metric.headline and metric.value is not None]


def _command(exam: Exam, path: Path, keywords: Keywords) -> str:
    words = ["evoka", "analyze", exam.name, f"./{path}" if str(path).startswith("-") else str(path)]
    for name, value in keywords.items():
        if option := option_of(exam.keywords[name]):
            words.append(flags_of(name, option)[0])
        if isinstance(value, ToFillIn):
            words.append(name.rpartition("_")[2].upper())
        elif not isinstance(value, bool):
            words.append(",".join(value) if isinstance(value, list) else str(value))
    return shlex.join(words)
