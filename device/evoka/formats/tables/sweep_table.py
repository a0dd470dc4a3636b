"""Tables of sweeps, and lists of F/M ratios."""

from dataclasses import replace

import numpy as np

from evoka.errors import EvokaError, MissingOptionError
from evoka.findings import EVERY_METRIC, Finding
from evoka.formats.physical_units import PERCENT, known_unit
from evoka.formats.tables.table import Column, Table
from evoka.formats.tables.time_axis import time_column
from evoka.formats.tables.time_table import STAND_IN_RATE_HZ, read_time_table
from evoka.recording import Channel, Recording

RATIO_NAMES = ("f_m", "fm", "f_m_ratio", "fm_ratio", "f_m_percent")
LEAST_STEP_MS = 0.005  # 200 kHz; finer steps are seconds of a continuous record


def read_sweep_table(table: Table) -> Recording:
    if ratio_columns(table):
        return read_ratio_list(table)
    table, findings = _with_time_unit(table)
    recording = read_time_table(table)
    return replace(recording, findings=(*findings, *recording.findings))


def ratio_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if column.name in RATIO_NAMES]


def read_ratio_list(table: Table) -> Recording:
    column, *others = ratio_columns(table)
    if others:
        raise EvokaError(f"{1 + len(others)} columns hold F/M; choose one with --columns")
    if known_unit(column.unit) != PERCENT:
        raise EvokaError(
            f"{column.heading!r} does not say that it is in %; "
            "name the column f_m_percent, in the file or with --columns"
        )
    # An empty cell could be a lost stimulus or one without an F-wave, and persistence differs.
    if (empty := np.isnan(column.values)).any():
        raise EvokaError(
            f"line {table.lines[empty.argmax()]} has no value under {column.heading!r}; "
            "write 0 where there was no F-wave, or remove the row"
        )
    blank_count = table.lines[-1] - table.lines[0] + 1 - len(table.lines)
    findings = []
    if blank_count and set(np.diff(table.lines)) != {2}:
        findings.append(
            Finding(
                "blank-ratios",
                f"Blank rows within the list were passed over: {blank_count}.",
                "If they stand for stimuli without an F-wave, write 0 in them; else remove them.",
                spoils=EVERY_METRIC,
            )
        )
    channel = Channel("f_m_percent", PERCENT, 0.0, column.values)
    return Recording((channel,), layout="values", findings=tuple(findings))


def _with_time_unit(table: Table) -> tuple[Table, list[Finding]]:
    """A sweep of 20 s would be no sweep, so ms can be the only reading of a time without a unit."""
    named = time_column(table)
    time = named or table.columns[0]
    if table.options.time_unit or table.options.rate_hz or (named and time.unit):
        return table, []
    if not named and (time.heading or len(table.columns) == 1):
        raise MissingOptionError(
            f"no column is named time_ms or f_m_percent ({table.found()}); "
            "name the columns with --columns, or give --rate if each is a sweep",
            rate_hz=STAND_IN_RATE_HZ,
        )
    values = time.values[~np.isnan(time.values)]
    least_ms = max(20, LEAST_STEP_MS * len(values))
    if np.all(np.diff(values) == 1) or not least_ms <= np.ptp(values) <= 2000:
        raise MissingOptionError(
            f"the time column states no unit (it runs from {values[0]:g} to {values[-1]:g}); "
            "name it time_ms or time_s, or give --time-unit, or --rate if there is no such column",
            time_unit="ms",
        )
    text = (
        f"The time column states no unit. It runs from {values[0]:g} to {values[-1]:g}, "
        "and was read as ms."
    )
    finding = Finding("time-unit-assumed", text, "Name it time_ms, or give --time-unit.")
    return replace(table, options=replace(table.options, time_unit="ms")), [finding]
