"""What the five analyses do alike, before and after the exam's own part."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

from evoka.api.arguments import Data, FilePath, as_path
from evoka.api.recordings import make_recording
from evoka.errors import EvokaError
from evoka.exams import calibration
from evoka.exams.calibration import Calibration
from evoka.exams.reference import read_reference
from evoka.exams.registry import score
from evoka.formats.options import TableOptions
from evoka.recording import Recording
from evoka_summary.summary import Summary


def as_recording(
    data: Data,
    read_file: Callable[[Path, TableOptions], Recording],
    unit: str | None,
    rate_hz: float | None,
    **of_arrays: object,
) -> Recording:
    """`of_arrays` goes to `make_recording`."""
    if isinstance(data, Recording | str | os.PathLike):
        if given := [name for name, value in of_arrays.items() if value is not None]:
            raise EvokaError(f"a file or a recording has its own {given[0]}; give those for arrays")
        if not isinstance(data, Recording):
            return read_file(as_path(data), TableOptions(rate_hz=rate_hz))
        if rate_hz is not None:
            raise EvokaError("a recording has its own rate; give rate_hz when it is read or made")
        return data
    if unit is None:
        raise EvokaError("an array does not say what it holds; give a path, a recording, or unit")
    return make_recording(data, unit=unit, rate_hz=rate_hz, **of_arrays)  # type: ignore[arg-type]


def merged(settings: Mapping[str, object] | None, **keywords: object) -> dict[str, object]:
    return {**(settings or {}), **{k: value for k, value in keywords.items() if value is not None}}


def calibration_fields(path: FilePath | None, kind: type[Calibration]) -> dict[str, object] | None:
    return calibration.calibration_fields(None if path is None else as_path(path), kind)


def scored(summary: Summary, reference: FilePath | None) -> Summary:
    return summary if reference is None else score(summary, read_reference(as_path(reference)))
