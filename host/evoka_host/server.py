"""Run the subscriber and the pages together."""

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass
from datetime import UTC, tzinfo
from pathlib import Path
from urllib.parse import urlsplit

import sqlalchemy as sa
import uvicorn
from starlette.types import ASGIApp

from evoka_host import accounts, notifying, planning, tables
from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.health import Monitor
from evoka_host.ingest import ANONYMOUS, Ingest
from evoka_host.live import LiveBoard
from evoka_host.web import create_app
from evoka_host.web.guard import is_loopback
from evoka_summary.credentials import Credentials

LOOPBACK = "127.0.0.1"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Exposure:
    """How browsers reach the pages."""

    address: str = LOOPBACK
    public_url: str | None = None  # at a proxy on this machine
    certificate: Path | None = None
    key: Path | None = None

    @property
    def origin(self) -> str | None:
        """The public URL, as a browser names it when it sends a form."""
        if self.public_url is None:
            return None
        with contextlib.suppress(ValueError):
            url = urlsplit(self.public_url.lower())
            usual = {"http": 80, "https": 443}.get(url.scheme)
            if usual and url.hostname and url.path in ("", "/") and url.port != 0:
                return f"{url.scheme}://{url.netloc.removesuffix(f':{usual}')}"
        raise HostError(
            f"--public-url {self.public_url!r} is not usable; write https://NAME[:PORT]"
        )


ON_LOOPBACK = Exposure()


class _Uvicorn(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to the command, which may have a stimulator to stop first."""
        yield


class WebServer:
    def __init__(self, app: ASGIApp, port: int, exposure: Exposure = ON_LOOPBACK) -> None:
        _check_certificate(exposure)
        config = uvicorn.Config(
            app,
            log_config=None,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=2,
            server_header=False,
            proxy_headers=exposure.origin is not None,
            ssl_certfile=exposure.certificate,
            ssl_keyfile=exposure.key,
        )
        self._web = _Uvicorn(config)
        self._socket = _listen(exposure.address, port)
        address, port = self._socket.getsockname()[:2]
        scheme = "https" if exposure.certificate else "http"
        self.url = f"{scheme}://{f'[{address}]' if ':' in address else address}:{port}/"

    @contextlib.asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        task = asyncio.create_task(self._web.serve([self._socket]))
        try:
            yield
        finally:
            self._web.should_exit = True
            await task
            self._socket.close()


class Host:
    def __init__(
        self,
        database: Database,
        broker_host: str,
        broker_port: int,
        port: int,
        *,
        credentials: Credentials = ANONYMOUS,
        group: str | None = None,
        exposure: Exposure = ON_LOOPBACK,
        zone: tzinfo = UTC,
        notifications: notifying.Settings = notifying.NONE,
    ) -> None:
        """Port 0 takes any free one."""
        is_beyond = not is_loopback(exposure.address)
        if (is_beyond or exposure.origin) and not accounts.user_names(database):
            raise HostError(
                f"anyone who reaches {exposure.origin or exposure.address} could read the results, "
                "since there is no user; add one with `evoka-host add-user NAME`"
            )
        if group and not database.fact(f"group {group}"):
            with database.writing() as link:  # by which `ingest` knows its group's database
                tables.put(link, tables.facts, name=f"group {group}", value="served")
        with contextlib.suppress(sa.exc.SQLAlchemyError):  # then the pages' banner says why
            planning.set_zone(database, zone)
        live = LiveBoard()
        self.ingest = Ingest(
            database, broker_host, broker_port, credentials=credentials, group=group, live=live
        )
        monitor = Monitor(database, self.ingest)
        app = create_app(
            database,
            live=live,
            monitor=monitor,
            public_url=exposure.origin,
            listens_beyond_loopback=is_beyond,
            zone=zone,
        )
        self._pages = WebServer(app, port, exposure)
        self.url, self._zone = self._pages.url, zone
        link_url = f"{exposure.origin}/" if exposure.origin else self.url
        if not exposure.origin and exposure.address.strip("[]") in ("0.0.0.0", "::"):
            parts = urlsplit(self.url)
            link_url = f"{parts.scheme}://{socket.gethostname()}:{parts.port}/"
        self._notifier = notifying.Notifier(database, notifications, link_url, monitor.problems)
        monitor.unsent = lambda: self._notifier.troubles
        if is_beyond and not (exposure.certificate or exposure.origin):
            log.warning("Passwords and results cross the network unencrypted; give --web-cert")

    async def run(self) -> None:
        """Until cancelled."""
        async with self._pages.serving():
            telling = asyncio.create_task(self._notifier.run(self._zone))
            try:
                await self.ingest.run()
            finally:
                telling.cancel()


def _listen(address: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        listener = socket.create_server((address.strip("[]"), port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise HostError(
            f"cannot listen on {address}, port {port} ({cause}); "
            "choose another with --port or --listen"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def _check_certificate(exposure: Exposure) -> None:
    if exposure.key and not exposure.certificate:
        raise HostError("--web-key needs its certificate; give --web-cert too")
    if exposure.certificate:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(exposure.certificate, exposure.key, password="")
        except OSError as error:
            raise HostError(
                f"{exposure.certificate} and its key cannot be used ({error.strerror}); "
                "give a PEM certificate and its unencrypted key as --web-cert and --web-key"
            ) from None
