"""How an exam takes in its files and its settings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Generic

from evoka.errors import EvokaError, MissingOptionError
from evoka.formats.documents import ModelT, validate
from evoka.formats.reading import read_recording
from evoka.formats.tables.options import NO_OPTIONS, TableOptions
from evoka.formats.tables.table import Table
from evoka.formats.tables.time_table import read_time_table
from evoka.recording import Recording


@dataclass(frozen=True)
class Intake(Generic[ModelT]):
    exam: str
    settings_model: type[ModelT]
    read_table: Callable[[Table], Recording] = read_time_table
    takes_segments: bool = False  # that lie end to end, with unknown time between

    def read_file(self, path: Path, options: TableOptions = NO_OPTIONS) -> Recording:
        return read_recording(path, self.read_table, options)

    def fields(self, recording: Recording, overrides: Mapping[str, object]) -> dict[str, object]:
        """The settings that the recording names, except where `overrides` differ."""
        if recording.origin.exam not in (None, self.exam):
            raise EvokaError(
                f"this is a {recording.origin.exam} recording; analyse it as that exam"
            )
        if recording.layout == "segments" and not self.takes_segments:
            count = len(recording.segments)
            raise MissingOptionError(
                f"this file holds {count} separate segments; give --segment from 1 to {count}",
                segment=1,
            )
        return {**recording.origin.settings, **overrides}

    def settings(self, fields: Mapping[str, object]) -> ModelT:
        return validate(
            self.settings_model, fields, f"see the settings in docs/exams/{self.exam}.md"
        )
