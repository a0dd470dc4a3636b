"""MATLAB files: a layout that a known program writes, or else a plain matrix."""

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError, MissingOptionError
from evoka.findings import Finding
from evoka.formats.arrays import as_floats
from evoka.formats.labs import matlab_layouts
from evoka.formats.libraries import quietly
from evoka.formats.limits import check_extent
from evoka.formats.matlab_files import read_variables
from evoka.formats.source import Format, Source
from evoka.formats.tables.headings import name_and_unit, renamed
from evoka.formats.tables.table import Column, Table
from evoka.formats.tables.time_columns import rises, time_column
from evoka.formats.tables.time_table import MIN_ROWS, STAND_IN_RATE_HZ
from evoka.formats.unused_options import noting_unused
from evoka.recording import Recording

RATE_NAME = re.compile(r"(?i)fs|srate|sfreq|fsample|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?")
TIME_NAME = re.compile(r"(?i)(t|times?)(_?(s|ms|us))?")
OCTAVE = re.compile(rb"# Created by Octave|# name: .*\n# type: |Octave-1-[LB]")  # text, or binary
OF_TABLES = ("columns", "rate_hz", "time_unit")
LEAST_SWEEP = 100  # samples; by judgement, a shorter side is not the time
MAX_DEPTH = 4  # of structures within structures


def _read(source: Source) -> Recording:
    """Text variables are read only as the labels and units of a known layout."""
    if OCTAVE.match(source.head):
        raise EvokaError(
            "this is Octave's own format, not MATLAB's; load it in Octave, and save it again "
            "with `save -v7 FILE.mat`"
        )
    wanted, given = source.options.variable, source.options.given()
    with quietly("MATLAB file"):
        variables = read_variables(source.path)
        if recording := matlab_layouts.read_known(variables, wanted, source.options.segment):
            return noting_unused(recording, [name for name in OF_TABLES if name in given])
    recording = _plain(source, dict(_numeric(variables)))
    return noting_unused(recording, given.keys() & {"segment"}, "A matrix has no segments")


def _numeric(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in sorted(variables.items()):
        if isinstance(value, dict) and prefix.count(".") < MAX_DEPTH:
            yield from _numeric(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf":
            yield prefix + name, np.asarray(value)


def _plain(source: Source, arrays: dict[str, Any]) -> Recording:
    options, names = source.options, _choose(arrays, source.options.variable)
    times = [a for n, a in _beside(arrays, names[0]).items() if TIME_NAME.fullmatch(n)]
    lengths = {len(each) for each in times if each.ndim == 1}
    columns = [column for name in names for column in _columns(name, arrays[name], lengths)]
    length = len(columns[0].values)
    if any(len(column.values) != length for column in columns):
        raise EvokaError("those variables differ in length; give --variable with fewer")
    if options.columns:
        kept = renamed([column.heading for column in columns], options.columns)
        columns = [Column(h, *name_and_unit(h), columns[index].values) for index, h in kept]
    table = Table(tuple(columns), list(range(1, length + 1)), options=options)
    findings: list[Finding] = []
    if not (options.rate_hz or any(TIME_NAME.fullmatch(column.name) for column in columns)):
        table, findings = _with_time(table, arrays, names[0])
    if length not in lengths and min(arrays[names[0]].shape) > LEAST_SWEEP < len(columns):
        text = f"The matrix was read as {len(columns)} series of {length} samples."
        remedy = "If it is the other way up, save each sample's time beside it as time_s."
        findings.append(Finding("time-side-assumed", text, remedy))
    try:
        recording = source.read_table(table)
    except EvokaError as error:
        error.args = (re.sub(r"\bline (?=\d)", "row ", str(error)),)
        raise
    start_s = recording.start_s if time_column(table) else None
    return replace(recording, start_s=start_s).with_findings(*findings)


def _choose(arrays: dict[str, Any], wanted: str | None) -> list[str]:
    signals = {
        name: a for name, a in arrays.items() if a.ndim and max(a.shape) >= MIN_ROWS and a.size
    }
    if not signals:
        raise EvokaError("this MATLAB file holds no array of numbers; save the samples as a matrix")
    names = [name.strip() for name in wanted.split(",")] if wanted else []
    if names and all(name in signals for name in names):
        return names
    likely = [name for name in signals if not TIME_NAME.fullmatch(name.rpartition(".")[2])]
    if not names and len(likely) == 1:
        return likely
    cause = (
        f"there is no matrix {wanted!r}" if names else f"{len(signals)} variables could be meant"
    )
    largest = sorted(signals, key=lambda name: -signals[name].size)
    listed = ", ".join(f"{n} ({'×'.join(map(str, signals[n].shape))})" for n in largest[:20])
    raise MissingOptionError(f"{cause}; give --variable with one of: {listed}", variable=largest[0])


def _columns(name: str, array: Floats, time_lengths: Container[int] = ()) -> list[Column]:
    """Time runs along the side that is as long as a vector of times, or else the longer side."""
    if array.ndim > 2:
        raise EvokaError(
            f"{name} has {array.ndim} dimensions; save one channel's sweeps as a matrix"
        )
    rows = np.atleast_2d(array)
    rows = rows.T if rows.shape[0] >= rows.shape[1] else rows
    if len(rows) in time_lengths and rows.shape[1] not in time_lengths:
        rows = rows.T
    check_extent(len(rows), rows.size, 0)
    rows, short = as_floats(rows, name), name.rpartition(".")[2]
    plain, unit = name_and_unit(short)
    if len(rows) == 1:
        return [Column(short, plain, unit, rows[0])]
    return [
        Column(f"{short}_{n}", f"{plain}_{n}", unit, row) for n, row in enumerate(rows, start=1)
    ]


def _beside(arrays: dict[str, Any], chosen: str) -> dict[str, Any]:
    parent = chosen.rpartition(".")[0]
    return {
        n.rpartition(".")[2]: a for n, a in arrays.items() if n.rpartition(".")[0] in (parent, "")
    }


def _with_time(table: Table, arrays: dict[str, Any], chosen: str) -> tuple[Table, list[Finding]]:
    """From a variable beside the chosen one that is named as a rate or as the time."""
    beside = _beside(arrays, chosen)
    for name, array in beside.items():
        if TIME_NAME.fullmatch(name) and array.shape == table.columns[0].values.shape:
            time = replace(_columns(name, array)[0], name="time")
            if rises(time):
                return replace(table, columns=(time, *table.columns)), []
    if table.options.time_unit:
        return table, []
    rates = [
        (name, float(a)) for name, a in beside.items() if RATE_NAME.fullmatch(name) and not a.ndim
    ]
    if len({rate_hz for _, rate_hz in rates}) != 1:
        raise MissingOptionError(
            "the file does not say when the samples came; give --rate in Hz, or --time-unit if "
            "the first column is the time",
            rate_hz=STAND_IN_RATE_HZ,
        )
    name, rate_hz = rates[0]
    text = f"The rate, {rate_hz:g} Hz, was taken from the variable {name}."
    finding = Finding("rate-from-variable", text, "Give --rate if it is another.")
    return replace(table, options=replace(table.options, rate_hz=rate_hz)), [finding]


def _recognises(source: Source) -> bool:
    """Version 4 has no header, and a text file can end in .mat too."""
    return (source.head.startswith(b"MATLAB ") and b"MAT-file" in source.head[:30]) or (
        source.ends_with(".mat") and (b"\0" in source.head[:20] or bool(OCTAVE.match(source.head)))
    )


FORMAT = Format("MATLAB", _recognises, _read, takes=("variable", "segment", *OF_TABLES))
