"""Column headings as people type them, and as `--columns` replaces them."""

import re
import unicodedata
from collections.abc import Sequence

from evoka.errors import EvokaError
from evoka.formats.physical_units import known_unit, same_unit, units_like

BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
JOINED_UNIT = re.compile(r"(.*[a-z0-9])(Ms|Sec|Deg|Rad|Mm|Cm|Percent|[UMumμ]V|[UM]v|%|°)")
# Before a unit, as in `cm/s`, `m_V` or `N m`, these make it another one.
UNIT_START = re.compile(r"(?i)(?<![a-z0-9])(?:[cm]m|[mnuμ]|kg)[\s_/.-]+$")
# A stimulus's strength looks like a numbered sweep in volts, and F/M like metres.
NO_UNIT = re.compile(r"[0-9.,]+ ?V|[Ff][/_ ][Mm]")
TIME_NAMES = (
    *("time", "t", "times", "timestamp", "time_stamp", "elapsed", "elapsed_time", "latency"),
    *("zeit", "temps", "tiempo", "tempo", "tijd", "時間", "時刻", "时间"),
)
TOTALS = (
    *("total", "totals", "sum", "mean", "average", "avg", "median", "sd"),
    *("summe", "mittelwert", "合計", "平均"),
)
LEFT_OUT = "-"


def name_and_unit(heading: str) -> tuple[str, str]:
    """`Knee Angle (°)` gives `knee_angle` and `°`."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", heading[:200])).strip(" *:")
    # `m V` must not be read as volts, nor `m s 2` as ms.
    text = re.sub(r"(?i)\b([umnμ]) (v|s)\b(?! ?[-^]?2)", r"\1\2", text)
    text = re.sub(r"(?i)(milli|micro|nano)[\s_-]+(?=volt|sec|met)", r"\1", text)
    brackets = list(BRACKETS.finditer(text))
    if known := [match for match in brackets if known_unit(match[1])]:
        unit, rest = known[-1][1].strip(), text[: known[-1].start()] + text[known[-1].end() :]
        text, repeated = _split_ending(rest.strip())
        if known_unit(repeated) not in units_like(unit):
            text = rest
        elif not same_unit(repeated, unit) and len(repeated) > 1:
            unit = f"{repeated} or {unit}"  # no unit at all, so the user has to say
    elif brackets and brackets[-1].end() == len(text):
        rest = text[: brackets[-1].start()].strip()
        text, unit = _split_ending(rest)
        # `(left)` is a remark, but `(x10)` could change what the unit means.
        if not (unit and text and brackets[-1][1].isalpha()):
            text, unit = rest, brackets[-1][1].strip()
        else:
            text += f" {brackets[-1][1]}"
    else:
        text, unit = (text, "") if NO_UNIT.fullmatch(text) else _split_ending(text)
    name = re.sub(r"[\W_]+", "_", text.lower()).strip("_")
    return (name.removesuffix("_in") if unit else name), unit.replace("μ", "µ")


def _split_ending(text: str) -> tuple[str, str]:
    """At the longest ending that is a unit, so that `rad_s` is not read as seconds."""
    starts = [0, *(match.end() for match in re.finditer(r"[\s_/,.:-]+", text))]
    starts += [match.end() for match in re.finditer("[a-z0-9](?=(Rad|Deg)S|MS2)", text)]
    for start in sorted(starts):
        if key := known_unit(text[start:]):
            if key in ("s", "v", "m") and (longer := UNIT_START.search(text[:start])):
                return text[: longer.start()], text[longer.start() :]
            return text[:start], text[start:]
    match = JOINED_UNIT.fullmatch(text)
    return (match[1], match[2]) if match else (text, "")


def renamed(headings: Sequence[str], names: Sequence[str]) -> list[tuple[int, str]]:
    """The position and the heading of each column that `--columns` keeps."""
    if all("=" in name for name in names):
        new = dict(enumerate(headings))
        for old, _, name in (name.rpartition("=") for name in names):
            index = _position(headings, old.strip(), by_number=True)
            if index is None:
                raise EvokaError(f"--columns names {old!r}, but {_found(headings)}")
            new[index] = name.strip()
        return [(index, name) for index, name in new.items() if name != LEFT_OUT]
    found = [_position(headings, name) for name in names]
    kept = [(index, headings[index]) for index in found if index is not None]
    if len(set(kept)) == len(names):
        return kept
    if len(names) != len(headings) or any(i not in (None, n) for n, i in enumerate(found)):
        raise EvokaError(
            f"--columns does not fit the table's {len(headings)} columns ({_found(headings)}); "
            f"name each in order, with {LEFT_OUT} for one to leave out, or write OLD=NEW"
        )
    return [(index, name) for index, name in enumerate(names) if name != LEFT_OUT]


def _position(headings: Sequence[str], wanted: str, *, by_number: bool = False) -> int | None:
    for simplify in (str.casefold, name_and_unit, lambda text: name_and_unit(text)[0]):
        key = wanted.casefold() if simplify is not name_and_unit else name_and_unit(wanted)
        found = [i for i, heading in enumerate(headings) if heading and simplify(heading) == key]
        if len(found) == 1:
            return found[0]
    is_position = by_number and wanted in map(str, range(1, len(headings) + 1))
    return int(wanted) - 1 if is_position else None


def _found(headings: Sequence[str]) -> str:
    listed = ", ".join(repr(heading[:30]) for heading in headings[:12] if heading)
    return f"it has {listed or 'no header'}"
