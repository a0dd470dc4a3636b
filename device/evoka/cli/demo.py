"""The whole product on one machine: emulated unit, broker and host, all on loopback."""

import asyncio
import logging
import socket
import tempfile
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, closing
from itertools import product
from pathlib import Path
from typing import Any, get_args

import amqtt.broker

from evoka.cli.emulated_unit import EmulatedUnit
from evoka.cli.tables import print_summary
from evoka.errors import EvokaError
from evoka.exams.names import ExamName
from evoka.simulation.common import Profile
from evoka.unit.broker import Broker
from evoka.unit.config import UnitConfig
from evoka.unit.daemon import Unit
from evoka.unit.outbox import FILE_NAME as OUTBOX_NAME
from evoka_host.database import FILE_NAME as DATABASE_NAME
from evoka_host.database import Database
from evoka_host.server import LOOPBACK, Host

MARKER_NAME = "demo.txt"
DELIVERY_TIMEOUT_S = 60.0
DEMO_UNIT = {
    "unit_id": "demo-unit",
    "supervised_clinic": True,
    "pins": {"tms_trigger": 27},
    "fwave": {"analysis": {"nerve": "ulnar"}},
    "tms": {"magstim": {"port": "emulated", "power_percent": 45}},
    "pendulum": {"analysis": {"l1_m": 0.15, "l2_m": 0.35}},
    "emg": {"analysis": {"spacing_mm": 5.0}, "force": {"newtons_per_volt": 250.0}},
}
TWO_CHIPS = {"pins": {"adc_start": 24}, "adc": {"more_chips": [{"spi_bus": 1}]}}


async def run_demo(
    directory: Path | None, patient: Profile | None, port: int, *, headless: bool
) -> None:
    profiles: tuple[Profile, ...] = (patient or "healthy",)
    if not (patient or headless):
        profiles = get_args(Profile)
    async with AsyncExitStack() as stack:
        directory = directory or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _claim(directory)
        database = Database(directory)
        stack.callback(database.close)
        broker = await stack.enter_async_context(_broker())
        host = Host(database, broker.host, broker.port, port)
        hosting = await stack.enter_async_context(running(host.run()))
        await until(host.ingest.subscribed.is_set, hosting, DELIVERY_TIMEOUT_S)
        if not headless:
            print(f"The host's pages are at {host.url}", flush=True)
        for profile, exam in product(profiles, get_args(ExamName)):
            await _examine(exam, profile, directory, broker)
        if headless:
            print("\nThe host stored:\n")
            for stored in database.everything():
                print_summary(stored.summary)
        else:
            print(f"\nAll exams are done. Open {host.url} and press Ctrl-C to end.", flush=True)
            await asyncio.shield(hosting)


def _claim(directory: Path) -> None:
    """A real unit's waiting results would get their receipts from the demo's host, and be lost."""
    marker = directory / MARKER_NAME
    if not marker.exists() and any((directory / n).exists() for n in (OUTBOX_NAME, DATABASE_NAME)):
        raise EvokaError(f"{directory} belongs to a real unit or host; give the demo its own --dir")
    directory.mkdir(parents=True, exist_ok=True)
    marker.write_text("Made by `evoka demo`. Everything here is simulated.\n")


async def _examine(exam: ExamName, profile: Profile, directory: Path, broker: Broker) -> None:
    subject = {"code": f"sim-{profile}", "side": "right"}
    chosen = {"exam": exam, "data_dir": directory, "broker": broker, "subject": subject}
    config = UnitConfig.model_validate(DEMO_UNIT | chosen | (TWO_CHIPS if exam == "emg" else {}))
    with closing(await asyncio.to_thread(EmulatedUnit, config, profile)) as emulated:
        await asyncio.to_thread(emulated.calibrate)
        unit = Unit(config, emulated.rig)
        async with running(unit.run()) as task:
            emulated.press_select()
            await until(lambda: unit.exams_ended > 0, task, None)
            if unit.last_error:
                raise unit.last_error
            await until(lambda: not unit.outbox.waiting_ids(), task, DELIVERY_TIMEOUT_S)


@asynccontextmanager
async def running(work: Coroutine[Any, Any, None]) -> AsyncIterator[asyncio.Task[None]]:
    task = asyncio.create_task(work)
    try:
        yield task
    finally:
        task.cancel()
        await asyncio.wait([task])


async def until(
    condition: Callable[[], bool], task: asyncio.Task[None], limit_s: float | None
) -> None:
    """Wait for `condition`, but fail at once if the task that should bring it about does."""
    try:
        async with asyncio.timeout(limit_s):
            while not condition():
                if (await asyncio.wait([task], timeout=0.05))[0]:
                    task.result()
    except TimeoutError:
        raise EvokaError(
            f"no answer from the broker or the host in {limit_s:g} s; "
            "check that a firewall allows connections on loopback"
        ) from None


@asynccontextmanager
async def _broker() -> AsyncIterator[Broker]:
    for name in ("amqtt", "transitions"):  # they report every closed connection as a fault
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    broker = amqtt.broker.Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    try:
        yield Broker(host=LOOPBACK, port=port)
    finally:
        await broker.shutdown()
