"""The true time of an exam, once a host has told the unit what time it is."""

import secrets
import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
THIS_PROCESS = secrets.token_hex(8)  # stands for the boot where the system names none
AGREEMENT = timedelta(minutes=2)  # more than the host's message can have been delayed


@dataclass(frozen=True)
class Clocks:
    wall: datetime
    boot: str
    uptime_s: float  # right whatever the wall clock says, but only within one boot


def read_clocks() -> Clocks:
    try:
        boot, uptime_s = BOOT_ID.read_text().strip(), time.clock_gettime(time.CLOCK_BOOTTIME)
    except (OSError, AttributeError):
        boot, uptime_s = THIS_PROCESS, time.time()  # a laptop's monotonic clock stops in its sleep
    return Clocks(datetime.now(UTC), boot, uptime_s)


def true_time(
    then: Clocks, now: Clocks, host_time: datetime, *, was_synchronised: bool | None
) -> tuple[datetime, Literal["timer", "corrected"]] | None:
    """None if nothing better is known than the wall clock of that day."""
    if was_synchronised:
        return None
    if then.boot == now.boot:
        taken_at = host_time - timedelta(seconds=now.uptime_s - then.uptime_s)
        is_news = was_synchronised is False or abs(taken_at - then.wall) > AGREEMENT
        return (taken_at, "timer") if is_news else None
    error = now.wall - host_time
    if abs(error) > AGREEMENT and then.wall <= now.wall:
        return then.wall - error, "corrected"
    return None
