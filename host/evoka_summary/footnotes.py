"""What the notes of many rows have in common is said once, under the table.

The summary itself keeps every note whole, since a program may read one metric alone."""

from dataclasses import dataclass
from string import ascii_lowercase

from evoka_summary import trust, wording
from evoka_summary.summary import Summary

LEAST_ROWS = 3
JOINT = "; "


@dataclass(frozen=True)
class TableNotes:
    own: dict[str, str]  # by metric: what stays in its row
    marks: dict[str, str]  # by metric: the letters of its footnotes
    footnotes: dict[str, str]  # by letter


def table_notes(summary: Summary) -> TableNotes:
    """Why a value is unreliable always stays beside it."""
    clauses = {name: wording.note(m, summary).split(JOINT) for name, m in summary.metrics.items()}
    rows_of: dict[str, list[str]] = {}
    doubts = {""}
    for name, metric in summary.metrics.items():
        if metric.reliable is False or trust.POINTER.match(metric.note):
            doubts.add(clauses[name][0])
        for clause in dict.fromkeys(clauses[name]) if metric.value is not None else ():
            rows_of.setdefault(clause, []).append(name)
    shared: dict[tuple[str, ...], list[str]] = {}
    for clause, rows in rows_of.items():
        if len(rows) >= LEAST_ROWS and clause not in doubts:
            shared.setdefault(tuple(rows), []).append(clause)
    lettered = dict(zip(ascii_lowercase, shared, strict=False))
    own, marks = {}, {}
    for name, parts in clauses.items():
        letters = [letter for letter, rows in lettered.items() if name in rows]
        moved = {clause for letter in letters for clause in shared[lettered[letter]]}
        own[name] = JOINT.join(clause for clause in parts if clause not in moved)
        marks[name] = ", ".join(letters)
    footnotes = {letter: JOINT.join(shared[rows]) for letter, rows in lettered.items()}
    return TableNotes(own, marks, footnotes)
