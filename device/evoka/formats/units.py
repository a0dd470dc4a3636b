"""Units as files and people spell them."""

import unicodedata

from evoka.errors import EvokaError

MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
PERCENT = "%"
SPELLINGS = {
    "volt": "v",
    "millivolt": "mv",
    "microvolt": "uv",
    "sec": "s",
    "second": "s",
    "msec": "ms",
    "millisecond": "ms",
    "percent": PERCENT,
    "pct": PERCENT,
}


def known_unit(text: str) -> str | None:
    """The key that this module uses for a unit, or None if it is not one."""
    plain = unicodedata.normalize("NFKC", text).strip().lower().replace("μ", "u")
    plain = SPELLINGS.get(plain) or SPELLINGS.get(plain.removesuffix("s")) or plain
    return plain if plain in MICROVOLTS or plain in SECONDS or plain == PERCENT else None


def is_voltage(unit: str) -> bool:
    return known_unit(unit) in MICROVOLTS


def microvolts_per_unit(stated: str, given: str | None) -> float:
    """The file's own unit or, where it states no voltage, the one that the user gave."""
    for unit in (stated, given or ""):
        if (key := known_unit(unit)) in MICROVOLTS:
            return MICROVOLTS[key]
    cause = f"the unit {stated!r} is not a voltage" if stated else "the file states no unit"
    raise EvokaError(f"{cause}; give --unit uV, mV or V")
