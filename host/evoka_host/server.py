"""Run the subscriber and the pages together, on loopback."""

import asyncio
import contextlib
import socket
from collections.abc import Iterator

import uvicorn

from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.ingest import Ingest
from evoka_host.web import create_app

LOOPBACK = "127.0.0.1"


class _WebServer(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to the command, which may have a stimulator to stop first."""
        yield


class Host:
    def __init__(self, database: Database, broker_host: str, broker_port: int, port: int) -> None:
        """Port 0 takes any free one."""
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise HostError(
                f"cannot listen on port {port} ({error.strerror}); choose another with --port"
            ) from None
        self.url = f"http://{LOOPBACK}:{self._socket.getsockname()[1]}/"
        self.ingest = Ingest(database, broker_host, broker_port)
        config = uvicorn.Config(
            create_app(database),
            log_config=None,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=2,
        )
        self._web = _WebServer(config)

    async def run(self) -> None:
        """Until cancelled."""
        serving = asyncio.create_task(self._web.serve([self._socket]))
        try:
            await self.ingest.run()
        finally:
            self._web.should_exit = True
            await serving
            self._socket.close()
