"""Where the unit's MQTT broker is. The user name is by default the unit's id."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from evoka_summary.credentials import PLAIN_PORT, TLS_PORT, Credentials


class Broker(Credentials):
    host: str = Field(min_length=1)
    port: int = Field(default=PLAIN_PORT, ge=1, le=65535)

    @model_validator(mode="before")
    @classmethod
    def _tls_has_its_own_port(cls, fields: object) -> object:
        if isinstance(fields, dict) and (fields.get("tls") is True or fields.get("ca_file")):
            return {"port": TLS_PORT} | fields
        return fields

    def relative_to(self, folder: Path) -> Self:
        """A copy whose relative paths count from `folder`."""
        paths = {"ca_file": self.ca_file, "password_file": self.password_file}
        return self.model_copy(
            update={key: folder / path.expanduser() for key, path in paths.items() if path}
        )
