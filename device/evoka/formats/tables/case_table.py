"""A table with one row a patient, whose columns may hold text."""

from pathlib import Path

from evoka.errors import EvokaError
from evoka.formats.numerals import decimal_mark, to_numbers
from evoka.formats.physical_units import PERCENT, known_unit
from evoka.formats.tables.headings import name_and_unit
from evoka.formats.tables.options import NO_OPTIONS, TableOptions
from evoka.formats.tables.sheets import read_sheet, unused_on_sheet
from evoka.formats.tables.table_layout import refuse_totals


class CaseTable:
    def __init__(self, path: Path, wanted: list[str], options: TableOptions = NO_OPTIONS) -> None:
        """The header is the first row that names every column in `wanted`."""
        sheet = read_sheet(path, options)
        rows, self.findings = sheet.rows, unused_on_sheet(sheet, options)
        for index, row in enumerate(rows[:50]):
            self._headings = row.cells
            if all(self._find(name) is not None for name in wanted):
                self._rows = rows[index + 1 :]
                break
        else:
            self._headings = max((row.cells for row in rows[:5]), key=len, default=[])
            absent = next((name for name in wanted if self._find(name) is None), wanted[0])
            raise EvokaError(
                f"there is no column {absent!r}; the first are: {', '.join(self._headings[:30])}"
            )
        for row in self._rows:
            if len(row.cells) > len(self._headings):
                raise EvokaError(f"line {row.line} is longer than the header; check its separators")
        refuse_totals(self._rows, "a patient")
        self._lines = [row.line for row in self._rows]
        columns = [self.texts(name) for name in wanted]
        self._mark = options.decimal or decimal_mark(columns, self._lines, sheet.usual_mark)

    @property
    def headings(self) -> list[str]:
        return list(self._headings)

    def texts(self, name: str) -> list[str]:
        """All empty if there is no such column."""
        index = self._find(name)
        return [
            "" if index is None or index >= len(row.cells) else row.cells[index]
            for row in self._rows
        ]

    def numbers(self, name: str) -> list[float]:
        """NaN where a cell is empty."""
        is_percent = known_unit(self.heading_unit(name)) == PERCENT
        values = to_numbers(self.texts(name), self._lines, self._mark, is_percent=is_percent)
        return [float(value) for value in values]

    def heading_unit(self, name: str) -> str:
        heading = self._headings[self._find(name) or 0]
        return "" if heading.lower() == name.lower() else name_and_unit(heading)[1]

    def _find(self, name: str) -> int | None:
        for simplify in (str.lower, lambda text: name_and_unit(text)[0]):
            found = [
                i for i, heading in enumerate(self._headings) if simplify(heading) == name.lower()
            ]
            if len(found) > 1:
                raise EvokaError(f"{len(found)} columns are named {name!r}; keep one")
            if found:
                return found[0]
        return None
