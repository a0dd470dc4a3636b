"""What the settings of all methods have in common."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, JsonValue, field_validator, model_validator


class Settings(BaseModel):
    """A misspelt key is refused, and so is a number that is not finite."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class TrialSettings(Settings):
    """For an exam whose recording may hold several trials. Times are the file's own."""

    trial: int | Literal["all"] | None = None  # counted from 1
    start_s: float | None = None
    end_s: float | None = None

    @field_validator("trial", mode="before")
    @classmethod
    def _is_a_number_or_all(cls, given: object) -> object:
        text = str(given).strip().lower()
        if given is not None and text != "all" and not (text.isdecimal() and int(text)):
            raise ValueError(f"{text[:20]!r} is no trial; give a number from 1, or all")
        return given if given is None else text

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.start_s is not None and self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError(f"the end, {self.end_s:g} s, is not after the start")
        return self

    def as_used(self, unused: set[str]) -> dict[str, JsonValue]:
        """For a summary. A result of the whole file names no choice of trial."""
        unset = {name for name in TrialSettings.model_fields if getattr(self, name) is None}
        return self.model_dump(mode="json", exclude=unused | unset)
