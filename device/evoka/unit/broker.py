"""Where the unit's MQTT broker is."""

from pathlib import Path
from typing import Self

from pydantic import Field

from evoka_summary.base import Model


class Broker(Model):
    host: str = Field(min_length=1)
    port: int = Field(default=1883, ge=1, le=65535)

    def relative_to(self, folder: Path) -> Self:
        """A copy whose relative paths count from `folder`."""
        return self
