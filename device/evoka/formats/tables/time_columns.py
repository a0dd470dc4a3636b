"""Which of a table's columns carry time: clocks, counters, and others that rise as they do."""

import re
from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.formats.physical_units import SECONDS, known_unit
from evoka.formats.tables.headings import TIME_NAMES
from evoka.formats.tables.table import Column, Table
from evoka.formats.triggers import TRIGGER_NAME, are_codes

COUNTER_NAME = re.compile(
    r"(?:(?:video|image|n|num|no)_?)?(?:frame|sample|packet|pkt|seq|sequence|scan)s?"
    r"_?(?:no|nr|n|num|number|index|idx|id|count|counter|cnt)?|counter|cnt|フレーム|帧"
)
ROW_NUMBER_NAMES = ("", "index", "idx", "row", "n", "no", "nr", "unnamed_0", "coords")
PACKET_NAME = re.compile("packet|pkt|seq")
STEP_NAME = re.compile("dt|delta_?t|delta_?time|time_?(?:delta|step|diff)")
TRIAL_NAME = re.compile(r"(?:trial|run|rep|repetition|take)_?(?:no|nr|num|number|id|index)?")
TIME_WORD = re.compile("time|stamp|clock|tick|millis|micros")
# By judgement, all four. A signal's noise makes it fall about as often as it rises.
MIN_RISES_PER_FALL = 10
MIN_RISING_ROWS = 20  # fewer can rise by chance
FIRST_ROWS = 200  # enough to pass over a signal without reading all of it
MAX_PACE_RATIO = 2.0  # between the quartiles of a time's pace; a drift or a ramp varies more


@dataclass(frozen=True)
class Roles:
    """Positions in the table."""

    time: int | None
    counters: list[int]  # the best first
    clocks: list[int]  # other times, and columns that rise like one
    measured: list[int]


def find_roles(table: Table) -> Roles:
    def positions(columns: list[Column]) -> list[int]:
        return [i for each in columns for i, c in enumerate(table.columns) if c is each]

    chosen = time_column(table)
    time = positions([chosen])[0] if chosen else None
    counters = [i for i in positions(_counter_columns(table)) if i != time]
    clocks = [i for i in positions(time_columns(table)) if i != time]
    taken = {time, *counters, *clocks}
    others = {i: c for i, c in enumerate(table.columns) if i not in taken}
    rising = [i for i, column in others.items() if _rises_like_time(column)]
    if len(rising) == len(others):
        rising = []
    # Beside a time, a column that rises may be a measured ramp, unless its name says otherwise.
    taken |= {i for i in rising if time is None or TIME_WORD.search(others[i].name)}
    measured = [
        index
        for index, column in others.items()
        if index not in taken and not (index < (time or 0) and _numbers_trials(column))
    ]
    return Roles(time, counters, clocks + rising, measured)


def time_columns(table: Table) -> list[Column]:
    """By name, or else by unit."""
    return [
        column
        for column in table.columns
        if column.name in TIME_NAMES
        or column.is_clock
        or (known_unit(column.unit) in SECONDS and rises(column))
    ]


def time_column(table: Table) -> Column | None:
    """With `--time-unit`, one that only looks like a time will do, or else the first."""
    if timed := time_columns(table):
        return min(timed, key=lambda c: (c.is_clock, c.name not in TIME_NAMES, not c.unit))
    if not table.options.time_unit:
        return None
    hinted = [c for c in table.columns if TIME_WORD.search(c.name) and rises(c)]
    first = table.columns[0]
    if hinted or not table.options.rate_hz:
        return [*hinted, first][0]
    return first if rises(first) and not COUNTER_NAME.fullmatch(first.name) else None


def _counter_columns(table: Table) -> list[Column]:
    """Counts of frames, samples or packets, and then mere numbers of rows."""
    has_header = any(column.heading for column in table.columns)
    named = [c for c in table.columns if COUNTER_NAME.fullmatch(c.name)]
    numbering = [
        column
        for column in table.columns
        if column.name in ROW_NUMBER_NAMES
        and ((has_header and column is table.columns[0]) or (np.diff(column.values) == 1).all())
    ]
    return [
        column
        for column in (*named, *numbering)
        if not known_unit(column.unit) and rises(column) and not (present(column) % 1).any()
    ]


def _rises_like_time(column: Column) -> bool:
    """Steadily from the first row to the last, and in no unit that says otherwise."""
    if known_unit(column.unit) or TRIGGER_NAME.fullmatch(column.name):
        return False
    if not _mostly_rises(column.values[:FIRST_ROWS]):
        return False
    values = present(column)
    if len(values) < MIN_RISING_ROWS or not _mostly_rises(values):
        return False
    steps = np.maximum(np.diff(values), 0)
    if steps.max() == 1 and steps.mean() < 0.5:
        return False  # it numbers taps or trials
    paces = [part.mean() for part in np.array_split(steps, MIN_RISING_ROWS // 2)]
    slow, fast = np.quantile(paces, [0.25, 0.75])
    return bool(fast < MAX_PACE_RATIO * slow and np.count_nonzero(steps) >= MIN_RISING_ROWS - 1)


def _numbers_trials(column: Column) -> bool:
    if column.unit or TRIGGER_NAME.fullmatch(column.name):
        return False
    return are_codes(column.values) and bool((np.diff(column.values) >= 0).all())


def rises(column: Column) -> bool:
    return _mostly_rises(present(column))


def present(column: Column) -> Floats:
    return column.values[~np.isnan(column.values)]


def label(column: Column) -> str:
    """For a message."""
    return f"the column {column.heading[:30]!r}" if column.heading else "a column with no name"


def _mostly_rises(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(np.sum(steps > 0) > MIN_RISES_PER_FALL * np.sum(steps < 0))
