"""The whole product on one machine: emulated unit, broker and host, all on loopback."""

import asyncio
import logging
import socket
import tempfile
import threading
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, get_args

import amqtt.broker

from evoka.demo.emulated_unit import DEMO_IMU_UNIT, DEMO_UNIT, EmulatedUnit
from evoka.demo.history import seed_history, simulated_reference
from evoka.demo.operator import Operator
from evoka.demo.web_panel import PacedClock, create_panel_app
from evoka.errors import EvokaError
from evoka.exams import EXAMS, ExamName
from evoka.formats.output import write_atomically
from evoka.simulation.common import Profile
from evoka.unit.config import UnitConfig
from evoka.unit.delivery.broker import Broker
from evoka.unit.delivery.outbox import FILE_NAME as OUTBOX_NAME
from evoka.unit.panel.words import Language
from evoka_host.database import FILE_NAME as DATABASE_NAME
from evoka_host.database import Database
from evoka_host.server import LOOPBACK, Host, WebServer
from evoka_summary.tables import print_summary

MARKER_NAME = "demo.txt"
START_TIMEOUT_S = 60.0


@dataclass(frozen=True)
class DemoOptions:
    headless: bool
    patient: Profile | None
    port: int
    language: Language
    speed: float
    has_imu: bool = False  # and nothing else


async def run_demo(directory: Path | None, options: DemoOptions) -> None:
    async with AsyncExitStack() as stack:
        directory = directory or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _claim(directory)
        database = Database(directory)
        stack.callback(database.close)
        broker = await stack.enter_async_context(_broker())
        host = Host(database, broker.host, broker.port, options.port)
        hosting = await stack.enter_async_context(running(host.run()))
        await until(host.ingest.subscribed.is_set, hosting, START_TIMEOUT_S)
        profiles = [options.patient] if options.patient else get_args(Profile)
        fields = (DEMO_IMU_UNIT if options.has_imu else DEMO_UNIT) | {
            "data_dir": directory,
            "broker": broker,
            "subjects": [f"sim-{profile}" for profile in profiles],
            "panel": {"language": options.language},
        }
        if options.headless:
            await _examine_by_buttons(UnitConfig.model_validate(fields))
            print("\nThe host stored:\n")
            for stored in database.everything():
                print_summary(stored.summary)
        else:
            for name, exam in EXAMS.items():
                if exam.demo.scores_on_unit and not options.has_imu:  # its controls wore no IMU
                    path = await asyncio.to_thread(_write_reference, directory, name)
                    fields[name] = {**exam.demo.section, "reference": path}
            await stack.enter_async_context(running(_fill_history(database)))
            await _serve_panel(UnitConfig.model_validate(fields), host.url, options.speed)


def _write_reference(directory: Path, exam: ExamName) -> Path:
    path = directory / f"simulated-{exam}-controls.toml"
    write_atomically(path, simulated_reference(exam).reference.to_toml().encode())
    return path


async def _fill_history(database: Database) -> None:
    is_ending = threading.Event()

    def check_for_the_end(*_: int) -> None:
        if is_ending.is_set():
            raise InterruptedError

    work = asyncio.ensure_future(asyncio.to_thread(seed_history, database, check_for_the_end))
    try:
        await asyncio.wait([work])
    finally:
        is_ending.set()
        with suppress(InterruptedError):
            await work  # the database closes next


async def _examine_by_buttons(config: UnitConfig) -> None:
    with closing(EmulatedUnit(config)) as emulated:
        operator = Operator(emulated)
        exams = [operator.examine(exam) for exam in config.exams]
        operator.follow(chain(*exams, operator.await_delivery(), operator.shut_down()))
        await emulated.unit.run()
    if operator.error:
        raise operator.error


async def _serve_panel(config: UnitConfig, host_url: str, speed: float) -> None:
    clock = PacedClock()
    with closing(EmulatedUnit(config, clock=clock)) as emulated:
        emulated.unit.machine.watchers.append(partial(clock.hurry_in_exams, speed))
        pages = WebServer(create_panel_app(emulated, host_url), 0)
        print(f"The host's pages are at {host_url}")
        print(f"The unit's panel is at {pages.url}\nCtrl-C ends the demo.", flush=True)
        async with pages.serving():
            await emulated.unit.run()


def _claim(directory: Path) -> None:
    """A real unit's waiting results would get their receipts from the demo's host, and be lost."""
    marker = directory / MARKER_NAME
    if not marker.exists() and any((directory / n).exists() for n in (OUTBOX_NAME, DATABASE_NAME)):
        raise EvokaError(f"{directory} belongs to a real unit or host; give the demo its own --dir")
    directory.mkdir(parents=True, exist_ok=True)
    marker.write_text("Made by `evoka demo`. Everything here is simulated.\n")


@asynccontextmanager
async def running(work: Coroutine[Any, Any, None]) -> AsyncIterator[asyncio.Task[None]]:
    task = asyncio.create_task(work)
    try:
        yield task
    finally:
        task.cancel()
        await asyncio.wait([task])


async def until(condition: Callable[[], bool], task: asyncio.Task[None], limit_s: float) -> None:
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
