"""Compare a unit's ledger with the database, and ask for whatever is not here.

A receipt only says that some database stored a result. This is what shows that this one has it.
"""

from functools import cache

import sqlalchemy as sa

from evoka_host import dating, standing, tables
from evoka_host.alerts import raise_alert
from evoka_host.tables import entries, erased_results, holdings, ledgers, results
from evoka_summary.ledger import PAGE_SIZE, Ledger, Request, digest_of

UNDATED = {"taken_at": None, "dated_by": None}  # an erased result leaves only its id

# Built once, since building a statement takes longer than running it.
_UNIT: sa.BindParameter[str] = sa.bindparam("unit_id")
_HEARD = (
    sa.select(ledgers.c.outbox)
    .where(ledgers.c.unit_id == _UNIT, ledgers.c.heard_at.is_not(None))
    .order_by(ledgers.c.heard_at)
)
_LEDGERS = sa.select(ledgers).order_by(ledgers.c.heard_at.nulls_first())
_COUNTS = [
    sa.select(sa.func.count()).select_from(table).filter_by(unit_id=_UNIT)
    for table in (entries, erased_results)
]


def answer(link: sa.Connection, unit_id: str, ledger: Ledger, *, retained: bool) -> Request:
    key = {"unit_id": unit_id, "outbox": ledger.outbox}
    if not retained:
        _look_for_a_twin(link, unit_id, ledger.outbox)
    if ledger.holdings:
        rows = {each.sequence: key | each.model_dump() for each in ledger.holdings}
        for row in rows.values():
            row |= UNDATED if row["state"] == "withdrawn" else {}
        link.execute(holdings.delete().filter_by(**key).where(holdings.c.sequence.in_(rows)))
        link.execute(holdings.insert(), list(rows.values()))
    known = link.execute(_known(), key).all()
    is_in_step = digest_of((row.sequence, row.id, row.state) for row in known) == ledger.digest
    list_after = None if is_in_step else known[-1].sequence if known else 0
    if list_after is not None and list_after >= ledger.last_sequence:
        # The unit's list has changed, not just grown. Unless this page was the end of a list that
        # fits one, waiting for the unit's next word rules out a loop.
        list_after = None
        if not ledger.holdings or len(ledger.holdings) < len(known) <= PAGE_SIZE:
            link.execute(holdings.delete().filter_by(**key))
            list_after = 0
    kept = [row for row in known if row.state == "kept"]
    if is_in_step:
        here = sum(bool(row.is_stored or row.erased) for row in kept)
        if ledger.holdings:
            standing.review(link, dating.place(link, unit_id))
            _look_for_undone_erasures(link, unit_id)
    else:  # without the list, only the counts can be compared
        here = sum(link.scalar(count, {"unit_id": unit_id}) or 0 for count in _COUNTS)
    heard = {} if retained else {"heard_at": tables.now()}
    tables.put(link, ledgers, **key, **heard, lost=max(0, ledger.delivered - here))
    missing = [row.id for row in kept if is_in_step and not (row.is_stored or row.erased)]
    untold = (row for row in known if row.state != "withdrawn")  # a unit may have erased it first
    withdrawn = [row.id for row in untold if row.erased and not row.refused_for]
    return Request(
        outbox=ledger.outbox,
        time=tables.now(),
        list_after=list_after,
        resend=missing[-PAGE_SIZE:],
        withdrawn=withdrawn[:PAGE_SIZE],
    )


def lost_by_unit(link: sa.Connection) -> dict[str, int]:
    """By the outbox that each unit used last, since a replaced card will never resend."""
    return {row.unit_id: row.lost for row in link.execute(_LEDGERS)}


@cache
def _known() -> sa.Select[*tuple[object, ...]]:
    def same(table: sa.Table) -> sa.ColumnElement[bool]:
        return (table.c.unit_id == holdings.c.unit_id) & (table.c.id == holdings.c.id)

    return (
        sa.select(
            *(holdings.c.sequence, holdings.c.id, holdings.c.state, erased_results.c.refused_for),
            results.c.number.is_not(None).label("is_stored"),
            erased_results.c.id.is_not(None).label("erased"),
        )
        .outerjoin(results, same(results))
        .outerjoin(erased_results, same(erased_results))
        .where(*(holdings.c[name] == sa.bindparam(name) for name in ("unit_id", "outbox")))
        .order_by(holdings.c.sequence)
    )


def _look_for_a_twin(link: sa.Connection, unit_id: str, outbox: str) -> None:
    """A new card replaces an outbox once. Only two units take turns."""
    heard = link.scalars(_HEARD, {"unit_id": unit_id}).all()
    if outbox in heard[:-1]:
        text = (
            f"Two units are using the id {unit_id}, so their results and their states are mixed. "
            "Enrol one of them under an id of its own."
        )
        raise_alert(link, "twin_units", unit_id, text)


def _look_for_undone_erasures(link: sa.Connection, unit_id: str) -> None:
    """A unit remembers an erasure that is newer than a restored backup."""
    withdrawn = sa.select(holdings.c.id).filter_by(unit_id=unit_id, state="withdrawn")
    query = sa.select(entries.c.subject).join(results).distinct()
    query = query.where(results.c.unit_id == unit_id, results.c.id.in_(withdrawn))
    for code in filter(None, link.scalars(query).all()):
        text = (
            f"Unit {unit_id} says that the subject {code} was erased, but this database holds "
            "their results. It may be from an older backup; erase the subject again."
        )
        raise_alert(link, "erasure_undone", code, text)
