"""The clinic's time zone. It is kept in the database, since whichever process stores a result must
put it on the right side of a treatment's day."""

from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import sqlalchemy as sa

from evoka_host.tables import facts

FACT = "time zone"
_NAME = sa.select(facts.c.value).filter_by(name=FACT)


def clinic_zone(link: sa.Connection) -> tzinfo:
    """That of the last `serve`."""
    name = link.scalar(_NAME)
    try:
        return UTC if name in (None, "UTC") else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):  # results must still be stored
        return UTC
