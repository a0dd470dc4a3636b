"""How the unit records a TMS-EEG exam."""

from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from evoka.analysis.estimate import Floats
from evoka.analysis.tms.settings import SITE_CHANNELS, Site
from evoka_summary.base import Model

SAMPLE_RATE_HZ = 1000
INTERVALS_S = np.linspace(2.5, 6.5, 9)

# The publication has 27 electrodes but names only Oz and C3. The others are our choice.
_ROWS = (
    "Oz C3",
    "Fp1 Fp2 F7 F3 Fz F4 F8",
    "FC5 FC1 FC2 FC6 T7 Cz C4 T8",
    "CP1 CP2 P7 P3 Pz P4 P8 POz O1 O2",
)
MONTAGES: dict[str, tuple[str, ...]] = {
    "minimal": SITE_CHANNELS["visual"],
    "full": tuple(name for row in _ROWS for name in row.split()),
}
MAX_CHANNELS = len(MONTAGES["full"])


class TmsProtocol(Model):
    """The stimulation guard has the last word on count, interval and width."""

    pulse_count: int = Field(default=40, ge=1)
    site: Site = "visual"
    montage: str | tuple[str, ...] = "minimal"
    pulse_width_ms: float = Field(default=2.0, ge=2)  # two samples at least, to be seen again
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = 24

    @property
    def channels(self) -> tuple[str, ...]:
        return MONTAGES[self.montage] if isinstance(self.montage, str) else self.montage

    @field_validator("montage")
    @classmethod
    def _montage_is_usable(cls, montage: str | tuple[str, ...]) -> str | tuple[str, ...]:
        if isinstance(montage, str):
            if montage not in MONTAGES:
                raise ValueError(f"name one of {', '.join(MONTAGES)}, or list the channels")
        elif not set(MONTAGES["minimal"]) & set(montage):
            raise ValueError("the list must hold Oz, C3 or both")
        elif not len({name.casefold() for name in montage}) == len(montage) <= MAX_CHANNELS:
            raise ValueError(f"list up to {MAX_CHANNELS} channels, each once")
        elif not all(name.isascii() and name.isalnum() and len(name) <= 16 for name in montage):
            raise ValueError("a channel's name is up to 16 letters and digits")  # BDF's limit
        return montage


def pulse_intervals_s(count: int, rng: np.random.Generator) -> Floats:
    """Random, so that the subject cannot expect a pulse."""
    return np.asarray(rng.choice(INTERVALS_S, count), dtype=np.float64)
