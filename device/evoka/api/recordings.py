"""Recordings from files, from arrays and from virtual patients."""

from collections.abc import Mapping, Sequence
from typing import Literal

from evoka.api.checking import checked
from evoka.errors import EvokaError
from evoka.exam_base import options
from evoka.exam_base.arguments import Array, as_path
from evoka.exams import EXAMS, ExamName
from evoka.formats import reading
from evoka.formats.arrays import from_arrays, identified
from evoka.recording import Recording


@checked
def read_recording(
    path: options.FilePath,
    *,
    columns: options.Columns = (),
    rate_hz: options.Rate = None,
    time_unit: options.TimeUnit = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
) -> Recording:
    """Read a table, a workbook or a signal file, as `evoka inspect` does.

    The keywords say what a table does not: its columns' names, its rate if it has no time column,
    that column's unit, a workbook's sheet (by name, or by position from 1) and the decimal mark.
    """
    table = options.table_options(
        columns=columns, rate_hz=rate_hz, time_unit=time_unit, sheet=sheet, decimal=decimal
    )
    return reading.read_recording(as_path(path), options=table).unpacked()


@checked
def make_recording(
    values: Array,
    *,
    unit: str | Sequence[str],
    rate_hz: float | None = None,
    time_s: Array | None = None,
    names: Sequence[str] | None = None,
    events: Mapping[str, Array] | None = None,
) -> Recording:
    """A recording of arrays, which are copied.

    `values` is one channel, or is shaped (channels, samples), with NaN for a lost sample. Give one
    `unit` or one a channel, and either `rate_hz` or each sample's `time_s`. `events` maps each
    label to its times in seconds. One row in `%`, with no time, is a list of F/M ratios.
    """
    return from_arrays(values, unit, rate_hz, time_s, names, events or {})


@checked
def simulate_recording(
    exam: ExamName, *, patient: Literal["healthy", "mild", "severe"] = "healthy", seed: int = 0
) -> Recording:
    """A virtual patient's recording, labelled as simulated. Another seed is another subject."""
    if seed < 0:
        raise EvokaError(f"the seed is {seed}; give 0 or more")
    return identified(EXAMS[exam].method.simulate(patient, seed), f"{exam}-{patient}-{seed}")
