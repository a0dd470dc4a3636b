"""How a unit or a host and its broker prove themselves to each other."""

import ssl
from pathlib import Path

from pydantic import Field

from evoka_summary.base import Model

PLAIN_PORT = 1883
TLS_PORT = 8883


class CredentialError(Exception):
    """A file that cannot be used. The text is one line: cause, then remedy."""


class Credentials(Model):
    """The files are read at each connection, so a renewed one needs no restart."""

    tls: bool = False  # by the system's authorities; `ca_file` implies TLS too
    ca_file: Path | None = None
    username: str | None = Field(default=None, min_length=1)
    password_file: Path | None = None

    @property
    def uses_tls(self) -> bool:
        return self.tls or self.ca_file is not None

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.uses_tls:
            return None
        try:
            return ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            cause = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise CredentialError(
                f"{self.ca_file} cannot be used ({cause}); copy the broker's ca.crt there"
            ) from None

    def login(self, default_name: str) -> tuple[str | None, str | None]:
        """The user name and the password."""
        if self.password_file is None:
            return self.username, None
        try:
            password = self.password_file.read_text(encoding="utf-8-sig").strip()
        except (OSError, UnicodeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        else:
            if password:
                return self.username or default_name, password
            cause = "it is empty"
        raise CredentialError(
            f"{self.password_file} cannot be used ({cause}); "
            "put the password from `evoka-host enrol` there"
        )

    def remedy(self, failure: str) -> str:
        """For a failure to connect, which the MQTT libraries give only as text."""
        failure = failure.lower()
        if "not authorized" in failure or "user name or password" in failure:
            return "check the user name and the password file, or enrol again"
        if "not yet valid" in failure or "expired" in failure:
            return "check this machine's clock, or renew the broker's certificate"
        if "mismatch" in failure:
            return "use the name for which the broker's certificate was made"
        if "certificate" in failure:
            return "give the CA file that signed the broker's certificate"
        if "name or service" in failure or "resolution" in failure:
            return "check the broker's name and the network"
        if "refused" in failure or "unreachable" in failure:
            return "check the address and the network, and that the broker is running"
        if self.uses_tls:
            return "check the address, and that this port speaks TLS"
        return "check the address; if this port speaks TLS, give the CA file"
