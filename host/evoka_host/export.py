"""Results for other programs, a little at a time."""

import json
from collections.abc import Iterator

import sqlalchemy as sa

from evoka_host.database import Database, Stored
from evoka_host.entries import Selection
from evoka_host.review import Review, reviews, scales
from evoka_host.tables import entries
from evoka_summary import spreadsheet, wording

SCHEMA = 1


def extent(database: Database, selection: Selection) -> tuple[int, set[str]]:
    """How many results, and of which subjects."""
    query = sa.select(entries.c.subject, sa.func.count().label("n")).group_by("subject")
    rows = database.rows(query.where(database.shows(), *selection.conditions()))
    return sum(row["n"] for row in rows), {row["subject"] for row in rows} - {None}


def summary_lines(database: Database, selection: Selection) -> Iterator[str]:
    """As `evoka analyze --json` prints them, so `compare` and `reference build` read them."""
    for batch in database.batches(database.numbers(selection), whole=True):
        yield "".join(stored.summary.to_json() + "\n" for stored in batch)


def record_lines(database: Database, selection: Selection) -> Iterator[str]:
    """Each summary together with what the host and the clinicians added."""
    for batch in database.batches(database.numbers(selection), whole=True):
        added = reviews(database, batch)
        for stored in batch:
            review = added[stored.number]
            record = {
                "schema": SCHEMA,
                **_facts(stored),
                **({"original": stored.original} if stored.original else {}),
                "ratings": review.ratings,
                "notes": [vars(n) | {"written_at": n.written_at.isoformat()} for n in review.notes],
                "summary": stored.summary.model_dump(mode="json"),
            }
            yield json.dumps(record, separators=(",", ":")) + "\n"


def csv_lines(database: Database, selection: Selection) -> Iterator[str]:
    """The columns of `evoka analyze --csv`, the host's own, and one for each rating scale.

    The results are read twice, since the heading needs every column.
    """
    numbers, scale_names = database.numbers(selection), scales(database)
    found = dict.fromkeys(spreadsheet.CSV_MARK.rstrip(",").split(","))
    for batch in database.batches(numbers, whole=False):
        for stored in batch:
            found |= dict.fromkeys(_row(stored, Review()))
    columns, taken = list(found), {name.lower() for name in found}
    headings = [f"rating_{name}" if name.lower() in taken else name for name in scale_names]
    yield "\ufeff" + spreadsheet.to_lines([columns + headings])  # Excel needs the mark for µ
    for batch in database.batches(numbers, whole=False):
        added = reviews(database, batch)
        yield spreadsheet.to_lines(
            [
                *map(_row(stored, added[stored.number]).get, columns),
                *map(added[stored.number].ratings.get, scale_names),
            ]
            for stored in batch
        )


def _facts(stored: Stored) -> dict[str, object]:
    return {
        "received_at": stored.received_at.isoformat(),
        "taken_at": stored.taken_at.isoformat(),
        "dated_by": stored.dated_by,
        "excluded": stored.excluded,
    }


def _row(stored: Stored, review: Review) -> dict[str, object]:
    notes = " | ".join(
        f"{wording.moment(note.written_at)} {note.author}: {' '.join(note.text.split())}"
        for note in review.typed_notes
    )
    own = {"unit_id": stored.summary.unit_id, **_facts(stored), "notes": notes}
    return spreadsheet.to_row(stored.summary) | own
