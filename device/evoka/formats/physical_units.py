"""Units as files and people spell them."""

import math
import re
import unicodedata
from collections.abc import Container, Iterable
from functools import lru_cache

from evoka.errors import EvokaError, MissingOptionError
from evoka.findings import Finding

# Each table gives what one of a unit is in the table's own.
MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
DEGREES_PER_S = {"deg/s": 1.0, "rad/s": 180 / math.pi}
METRES_PER_S2 = {"m/s2": 1.0, "g": 9.80665}
PERCENT = "%"
TABLES = (MICROVOLTS, SECONDS, MILLIMETRES, DEGREES, DEGREES_PER_S, METRES_PER_S2, {PERCENT: 1.0})
KNOWN = {unit for table in TABLES for unit in table}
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
    "°": "deg",
    "degree": "deg",
    "radian": "rad",
    "dps": "deg/s",
    "nanovolt": "nv",
    "usec": "us",
    "microsecond": "us",
    "sec2": "s2",
    "millimetre": "mm",
    "millimeter": "mm",
    "centimetre": "cm",
    "centimeter": "cm",
    "metre": "m",
    "meter": "m",
    "秒": "s",
    "ミリ秒": "ms",
    "度": "deg",
}


@lru_cache(maxsize=256)  # a wide table asks the same many times
def known_unit(text: str) -> str | None:
    """The key that this module uses for a unit, or None if it is not one."""
    plain = unicodedata.normalize("NFKC", text).strip().lower().replace("μ", "u").replace("^", "")
    plain = re.sub(r"^m[\s_/·*]*s(?:[-−]2|[\s_]?2|/s)$", "m/s2", plain.removesuffix("."))
    plain = re.sub(r"^(rad|deg|°)[\s·*]*s(?:[-−]1)$", r"\1/s", plain)
    parts = [part for part in re.split(r"[\s_/]+", plain) if part != "per"]
    key = "/".join(SPELLINGS.get(p) or SPELLINGS.get(p.removesuffix("s")) or p for p in parts)
    return key if key in KNOWN else None


def units_like(unit: str) -> dict[str, float]:
    """The table of the same quantity; empty if the unit is not known."""
    return next((table for table in TABLES if known_unit(unit) in table), {})


def unit_in_force(stated: str, given: str | None) -> str:
    """The file's own unit or, where it states none that is known, the one that the user gave."""
    return stated if known_unit(stated) or not given else given


def overruled_notes(
    stated: Iterable[str],
    given: str | None,
    fitting: Container[str] = KNOWN,
    option: str = "--unit",
) -> list[Finding]:
    """What the user should know if the option disagrees with the file, whose unit holds if it is
    among the `fitting`."""
    return [
        Finding(
            "option-unused",
            f"The file states {unit}, so {option} {given} was not used.",
            f"Leave {option} out, or correct the unit in the file.",
        )
        if known_unit(unit) in fitting
        else Finding(
            "unit-replaced",
            f"The file's unit {unit!r} does not fit, so {option} {given} was used.",
            f"Check that the values are in {given}.",
        )
        for unit in sorted(set(stated))
        if unit and given and not same_unit(unit, given)
    ][:3]


def voltage_notes(stated: Iterable[str], given: str | None) -> list[Finding]:
    return overruled_notes(stated, given, MICROVOLTS)


def scale_to(units: dict[str, float], stated: str, what: str) -> float:
    """The factor from the unit that a file states for `what` to the table's own."""
    if (key := known_unit(stated)) in units:
        return units[key]
    if key:
        raise EvokaError(f"{what} is in {stated!r}; give a channel in one of: {', '.join(units)}")
    cause = f"is in {stated!r}" if stated else "states no unit"
    raise MissingOptionError(
        f"{what} {cause}; give --unit with one of: {', '.join(units)}", unit=next(iter(units))
    )


def same_unit(first: str, second: str) -> bool:
    return (known_unit(first) or first) == (known_unit(second) or second)


def is_voltage(unit: str) -> bool:
    return known_unit(unit) in MICROVOLTS


def may_be_voltage(unit: str) -> bool:
    return is_voltage(unit) or not known_unit(unit)


def check_voltage(unit: str | None) -> str | None:
    if unit is not None and not is_voltage(unit):
        raise EvokaError(f"--unit {unit!r} is not a voltage; give uV, mV or V")
    return unit


def microvolts_per_unit(stated: str, given: str | None) -> float:
    """The file's own unit or, where it states no voltage, the one that the user gave. A heading
    such as `50 %` or `200 µs` tells of the stimulus, so any other unit yields to the user's."""
    for unit in (stated, given or ""):
        if (key := known_unit(unit)) in MICROVOLTS:
            return MICROVOLTS[key]
    cause = f"the unit {stated!r} is not a voltage" if stated else "the file states no unit"
    raise MissingOptionError(f"{cause}; give --unit uV, mV or V", unit="uV")
