"""What is wrong with a recording or a result, and which numbers it discredits."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

EVERY_METRIC = ("*",)


@dataclass(frozen=True)
class Finding:
    """Metrics are named in full or by a pattern, such as `amplitude_*`."""

    code: str  # public and stable: lower-case words joined by hyphens
    text: str  # what was found, in full sentences
    remedy: str = ""  # what to do about it; empty only where nothing need be done
    spoils: tuple[str, ...] = ()  # these keep their value, and become unreliable
    voids: tuple[str, ...] = ()  # these have no value worth showing, and become null

    @property
    def message(self) -> str:
        return f"{self.text} {self.remedy}".rstrip()

    def is_voiding(self, metric: str) -> bool:
        return any(fnmatchcase(metric, pattern) for pattern in self.voids)

    def discredits(self, metric: str) -> bool:
        return any(fnmatchcase(metric, pattern) for pattern in (*self.spoils, *self.voids))
