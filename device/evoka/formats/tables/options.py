"""What the user says about a table or another file, and which part of it to read."""

from dataclasses import asdict, dataclass

from evoka.errors import EvokaError
from evoka.formats.limits import check_rate
from evoka.formats.physical_units import SECONDS, known_unit
from evoka.formats.text import DecimalMark


@dataclass(frozen=True)
class TableOptions:
    columns: tuple[str, ...] = ()  # names in the file's order, headings to keep, or OLD=NEW
    rate_hz: float | None = None
    time_unit: str | None = None
    sheet: str | None = None  # a name, or a position from 1
    decimal: DecimalMark | None = None
    variable: str | None = None  # in a MATLAB file
    stream: str | None = None  # in an XDF file
    segment: int | None = None  # from 1

    def __post_init__(self) -> None:
        if self.rate_hz is not None:
            check_rate(self.rate_hz, "give --rate in Hz")
        if self.time_unit is not None and known_unit(self.time_unit) not in SECONDS:
            raise EvokaError(f"--time-unit {self.time_unit!r} is not known; give s, ms or us")
        if self.segment is not None and self.segment < 1:
            raise EvokaError(f"there is no segment {self.segment}; give --segment from 1 upwards")

    def given(self) -> dict[str, str | float]:
        fields = asdict(self) | {"columns": ",".join(self.columns)}
        return {name: value for name, value in fields.items() if value}


NO_OPTIONS = TableOptions()
