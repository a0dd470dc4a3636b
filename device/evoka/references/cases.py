"""The usable rows of a site's table of cases, and who they are of."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.errors import EvokaError
from evoka.formats.tables.case_table import CaseTable
from evoka.formats.tables.options import TableOptions
from evoka_summary.spreadsheet import CONDITION_PREFIX

MIN_DISTINCT_SHARE = 0.75  # of the rows; by judgement, since coarse ratings repeat a few by chance


@dataclass(frozen=True)
class CaseSource:
    path: Path
    options: TableOptions
    metrics: Sequence[str]
    exam: str | None = None
    person: str | None = None  # the column; by default `subject`, if there is one


class Cases:
    """Columns that `analyze --csv` writes beside the metrics (exam, subject, units, reliability,
    conditions) are used where they are present."""

    def __init__(self, source: CaseSource, outcome: str) -> None:
        self._source = source
        wanted = [*source.metrics, outcome, *filter(None, [source.person])]
        self.table = table = CaseTable(source.path, wanted, source.options)
        self.usable: Flags = np.array([t.lower() != "true" for t in table.texts("excluded")], bool)
        for metric in source.metrics:
            self.keep(~np.isnan(table.numbers(metric)))
            self.keep([text.lower() != "false" for text in table.texts(f"{metric}_reliable")])

    def keep(self, rows: Flags | Sequence[bool]) -> None:
        self.usable &= np.array(rows, bool)

    def texts(self, column: str) -> list[str]:
        return [t for t, used in zip(self.table.texts(column), self.usable, strict=True) if used]

    def numbers(self, columns: Sequence[str]) -> Floats:
        """Shaped (rows, columns)."""
        values = [self.table.numbers(column) for column in columns]
        return np.reshape(values, (len(columns), len(self.usable))).T[self.usable]

    def people(self) -> Indices:
        """A number for each row's person. A row that names nobody is a person of its own."""
        ids = [each for each in self.texts("id") if each]
        if len(set(ids)) < len(ids):
            raise EvokaError("one result's id stands in several rows; keep each case once")
        numbers: dict[object, int] = {}
        names = enumerate(self._names())
        return np.array([numbers.setdefault(n or row, len(numbers)) for row, n in names], np.intp)

    def shared(self, column: str) -> str:
        if len(found := set(self.texts(column))) > 1:
            listed = " and ".join(repr(text) for text in sorted(found)[:3])
            raise EvokaError(f"the cases differ in {column} ({listed}); fit each kind by itself")
        return found.pop()

    def unit(self, metric: str) -> str | None:
        return self.shared(f"{metric}_unit") or self.table.heading_unit(metric) or None

    @property
    def exam(self) -> str:
        in_table, given = self.shared("exam"), self._source.exam
        if in_table and given and in_table != given:
            raise EvokaError(f"the table's exam is {in_table}, not {given}; leave --exam out")
        if not (exam := in_table or given):
            raise EvokaError("the table does not name its exam; give --exam")
        return exam

    @property
    def simulated(self) -> bool:
        return self.shared("simulated").lower() == "true"

    @property
    def conditions(self) -> dict[str, str]:
        return {
            heading.removeprefix(CONDITION_PREFIX): value
            for heading in self.table.headings
            if heading.startswith(CONDITION_PREFIX) and (value := self.shared(heading))
        }

    def notes(self, values: Floats) -> list[str]:
        notes = [finding.message for finding in self.table.findings]
        if left_out := int((~self.usable).sum()):
            notes.append(f"Rows left out as excluded, incomplete or unreliable: {left_out}.")
        if unnamed := self._names().count(""):
            notes.append(
                f"{unnamed} rows name no subject, and each counts as another person. If someone "
                "has several, the fit looks better than it is; give --person with their column."
            )
        if len(np.unique(values, axis=0)) < MIN_DISTINCT_SHARE * len(values):
            notes.append(
                "Many rows are alike; if they are copies, the error looks smaller than it is."
            )
        return notes

    def _names(self) -> list[str]:
        return [name.casefold() for name in self.texts(self._source.person or "subject")]
