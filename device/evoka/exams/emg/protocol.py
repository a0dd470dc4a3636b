"""How the unit records a surface EMG exam."""

from typing import Literal, Self

from pydantic import Field, model_validator

from evoka_summary.base import Model

FORCE_CHANNEL = "Force"
REST, MAXIMAL, RAPID = "rest", "maximal", "rapid"
LONGEST_S = 120  # within the disk space that the unit checks for, and what its virtual patient does


def differential_name(number: int) -> str:
    """Channel `number`, counted from 1, lies between that electrode and the next."""
    return f"SD {number}"


class EmgProtocol(Model):
    channel_count: int = Field(default=15, ge=3, le=15)
    common_reference: bool = False  # each channel is one electrode against SRB1, not a pair
    sample_rate_hz: Literal[2000, 4000] = 2000
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = 24
    rest_s: float = Field(default=2.0, ge=1, le=120)  # before and after the maximal contraction
    maximal_s: float = Field(default=5.0, ge=1, le=120)
    rapid_count: int = Field(default=3, ge=0, le=20)
    rapid_s: float = Field(default=0.5, ge=0.2, le=1)
    rapid_rest_s: float = Field(default=1.5, ge=1, le=30)

    def channel_names(self) -> list[str]:
        numbers = range(1, self.channel_count + 1)
        return [f"E{n}" if self.common_reference else differential_name(n) for n in numbers]

    def phases(self) -> list[tuple[str, float]]:
        """Each cue's label and how many seconds it lasts, in order."""
        held = [(REST, self.rest_s), (MAXIMAL, self.maximal_s), (REST, self.rest_s)]
        return held + [(RAPID, self.rapid_s), (REST, self.rapid_rest_s)] * self.rapid_count

    @model_validator(mode="after")
    def _has_three_differences(self) -> Self:
        if self.common_reference and self.channel_count < 4:
            raise ValueError("against a common reference, channel_count must be 4 or more")
        return self

    @model_validator(mode="after")
    def _is_short_enough(self) -> Self:
        seconds = round(sum(seconds for _, seconds in self.phases()), 6)
        if seconds > LONGEST_S:
            raise ValueError(f"rests and contractions last {seconds:g} s; {LONGEST_S} is the most")
        return self
