"""The one way from data and options to a scored summary: for the command, Python and the unit."""

import os
from dataclasses import replace

from evoka.errors import EvokaError
from evoka.exam_base.arguments import Data, as_path, as_time
from evoka.exam_base.calibration import read_calibration
from evoka.exam_base.declaration import Exam, keywords_of
from evoka.exam_base.missing import naming_all_missing
from evoka.exam_base.options import Keywords, option_of, table_options
from evoka.findings import Finding
from evoka.formats.arrays import from_arrays
from evoka.recording import STIMULUS, Recording
from evoka.references.ages import aged, check_age
from evoka.references.reference import ReferenceFile, read_reference
from evoka.references.scoring import apply_reference
from evoka.summaries.summarising import dated
from evoka.summaries.trust import with_findings
from evoka_summary.summary import Summary

TABLE_KEYWORDS = tuple(keywords_of(table_options))
ARRAY_KEYWORDS = ("time_s", "names", "pulses_s")


class Analysis:
    """A bad option, calibration or reference is refused here, since it is no one file's fault."""

    def __init__(self, exam: Exam, given: Keywords | None = None) -> None:
        self._exam = exam
        self._method = method = exam.method
        defaults = {name: each.default for name, each in exam.keywords.items()}
        self._keywords = keywords = defaults | dict(given or {})
        self._overrides = dict(keywords.get("settings") or {})
        self._unused: list[Finding] = []
        for name, parameter in exam.keywords.items():
            if (option := option_of(parameter)) and option.setting and keywords[name] is not None:
                if (given_too := self._overrides.get(option.setting)) is not None:
                    self._unused += _overruled(option.setting, given_too, keywords[name])
                self._overrides[option.setting] = keywords[name]
        self._choices = method.choose(keywords, self._overrides)
        self._table = table_options(**{k: keywords[k] for k in TABLE_KEYWORDS if k in keywords})
        self._labels = {name: keywords.get(name) for name in ("subject", "side")}
        self._time = None if (time := keywords.get("time")) is None else as_time(time)
        self._age = None if (age := keywords.get("age")) is None else check_age(age)
        if method.calibrator and (path := keywords.get("calibration")) is not None:
            calibration = read_calibration(as_path(path), method.calibrator.kind)
            self._labels["calibration"] = calibration.model_dump(mode="json")
        path = keywords.get("reference")
        self._reference = None if path is None else read_reference(as_path(path))

    def run(self, data: Data) -> Summary:
        return naming_all_missing(lambda stand_ins: self._with(stand_ins)._run(data))

    def _with(self, stand_ins: Keywords) -> "Analysis":
        if not stand_ins:
            return self
        # A mere trial writes no file, and does no long work.
        given = {
            name: self._keywords[name]
            for name, each in self._exam.keywords.items()
            if not ((option := option_of(each)) and (option.file == "output" or option.is_slow))
        }
        return Analysis(self._exam, given | dict(stand_ins))

    def _run(self, data: Data) -> Summary:
        # The recording gets no name here, so that an exam can free its samples early.
        summary = self._method.summarise(
            self._recording(data).with_origin(**self._labels), self._overrides, self._choices
        )
        summary = with_findings(summary, self._unused) if self._unused else summary
        summary = summary if self._age is None else aged(summary, self._age)
        return self.scored(dated(summary, self._time) if self._time else summary, self._reference)

    def scored(self, summary: Summary, reference: ReferenceFile | None) -> Summary:
        if reference is None:
            return summary
        return apply_reference(
            summary, reference, self._method.own_scores, self._method.distribution
        )

    def _recording(self, data: Data) -> Recording:
        if not isinstance(data, Recording | str | os.PathLike):
            return self._from_array(data)
        if given := [name for name in ARRAY_KEYWORDS if self._keywords.get(name) is not None]:
            raise EvokaError(f"a file or a recording has its own {given[0]}; give those for arrays")
        if not isinstance(data, Recording):
            return self._method.intake.read_file(as_path(data), self._table)
        if given := [*self._table.given()]:
            own = given[0].removesuffix("_hz")
            raise EvokaError(
                f"a recording has its own {own}; give {given[0]} when it is read or made"
            )
        return data

    def _from_array(self, values: object) -> Recording:
        time_s, names, pulses_s = map(self._keywords.get, ARRAY_KEYWORDS)
        if (unit := self._keywords.get("unit")) is None:
            raise EvokaError(
                "an array does not say what it holds; give a path, a recording, or unit"
            )
        if given := [*replace(self._table, rate_hz=None).given()]:
            raise EvokaError(f"{given[0]} describes a file, and this is an array; leave it out")
        events = {} if pulses_s is None else {STIMULUS: pulses_s}
        return from_arrays(values, unit, self._table.rate_hz, time_s, names, events)


def _overruled(setting: str, in_settings: object, by_option: object) -> list[Finding]:
    if str(in_settings) == str(by_option):
        return []
    text = f"The setting {setting} was given twice, and only its own option was used."
    return [Finding("option-unused", text, "Give it once.")]
