"""What the user says about a table that the table does not."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.limits import check_rate
from evoka.formats.physical_units import SECONDS, known_unit
from evoka.formats.text import DecimalMark
from evoka.recording import Recording


@dataclass(frozen=True)
class TableOptions:
    columns: tuple[str, ...] = ()  # names in the file's order, headings to keep, or OLD=NEW
    rate_hz: float | None = None
    time_unit: str | None = None
    sheet: str | None = None  # a name, or a position from 1
    decimal: DecimalMark | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None:
            check_rate(self.rate_hz, "give --rate in Hz")
        if self.time_unit is not None and known_unit(self.time_unit) not in SECONDS:
            raise EvokaError(f"--time-unit {self.time_unit!r} is not known; give s, ms or us")

    def given(self) -> dict[str, str | float]:
        fields = asdict(self) | {"columns": ",".join(self.columns)}
        return {name: value for name, value in fields.items() if value}


NO_OPTIONS = TableOptions()


def noting_unused(
    recording: Recording, given: Iterable[str], cause: str = "This file describes itself"
) -> Recording:
    names = [f"--{name.removesuffix('_hz').replace('_', '-')}" for name in given]
    if not names:
        return recording
    text = f"{cause}, so these were not used: {', '.join(names)}."
    return recording.with_findings(Finding("option-unused", text, "Leave them out."))
