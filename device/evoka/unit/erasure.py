"""Erase a subject's recordings and results from the unit. The host's copies are its own affair."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from evoka.errors import EvokaError
from evoka.unit import regimen
from evoka.unit.delivery.outbox import FILE_NAME, Outbox
from evoka.unit.system import sole_use

RESULTS = """
    SELECT id, json_extract(summary, '$.subject'), json_extract(summary, '$.source'),
        receipt_at IS NULL
    FROM outbox WHERE summary != '{}'
"""


@dataclass(frozen=True)
class Belongings:
    result_ids: list[str]
    waiting_count: int  # of the results, those that no host has
    recordings: set[str]  # by name
    has_prescription: bool


def find(data_dir: Path, subject: str, result_ids: Collection[str] = ()) -> Belongings:
    """`result_ids` are the subject's too, though recorded under another code."""
    if not (data_dir / FILE_NAME).is_file():
        raise EvokaError(f"{data_dir} holds no {FILE_NAME}; give the unit's own --config")
    with Outbox(data_dir).connection() as connection:
        rows = [r for r in connection.execute(RESULTS) if r[1] == subject or r[0] in result_ids]
        names = [name for (name,) in connection.execute("SELECT name FROM recordings")]
    if unknown := set(result_ids) - {row[0] for row in rows}:
        raise EvokaError(f"this unit has no result {min(unknown)!r}; check the id and the unit")
    names += [path.name for path in (data_dir / "recordings").glob("*.bdf")]
    # A name is TIME_SUBJECT_EXAM_UNIQUE.bdf, and only the subject can hold a `_`.
    own = {name for name in names if name.partition("_")[2].rsplit("_", 2)[0] == subject}
    own |= {row[2] for row in rows} & set(names)
    is_prescribed = bool((kept := regimen.read_prescription(data_dir)) and kept.subject == subject)
    if not (rows or own or is_prescribed):
        raise EvokaError(f"this unit holds nothing of {subject!r}; check the code")
    return Belongings([row[0] for row in rows], sum(row[3] for row in rows), own, is_prescribed)


def erase(data_dir: Path, belongings: Belongings) -> None:
    """The files go first, so that an erasure which is cut short can be run again."""
    with sole_use(data_dir), Outbox(data_dir).connection() as connection:
        if belongings.has_prescription:
            (data_dir / regimen.FILE_NAME).unlink()
        for name in belongings.recordings:
            (data_dir / "recordings" / name).unlink(missing_ok=True)
            connection.execute("DELETE FROM recordings WHERE name = ?", (name,))
        for key in belongings.result_ids:  # the row stays, so that no sequence number is used twice
            connection.execute(
                "UPDATE outbox SET summary = '{}', receipt_at = 'erased' WHERE id = ?", (key,)
            )
            connection.execute(
                "UPDATE holdings SET state = 'erased' WHERE id = ? AND state = 'kept'", (key,)
            )
        connection.commit()
        connection.execute("VACUUM")  # deleted rows would stay readable in the file
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
