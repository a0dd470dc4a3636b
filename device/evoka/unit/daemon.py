"""The state machine on one thread, and the uplink beside it."""

import asyncio
import contextlib
import logging

from evoka.errors import EvokaError
from evoka.unit.delivery.live import LiveFeed
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.delivery.uplink import Uplink
from evoka.unit.faults import ShutDownError
from evoka.unit.machine import Machine
from evoka.unit.panel.controls import Panel
from evoka.unit.panel.screen import Screen, wrap
from evoka.unit.recording.archive import Archive
from evoka.unit.recording.stations import open_station
from evoka.unit.regimen import Regimen
from evoka.unit.rig import Rig
from evoka.unit.steps.visit import Step, Visit
from evoka.unit.system import sole_use
from evoka_drivers.errors import DriverError, ImuError

LAST_DELIVERY_S = 10.0

log = logging.getLogger(__name__)


class Unit:
    def __init__(self, rig: Rig) -> None:
        """A missing chip or a bad reference file stops the unit here, and its display says why."""
        self._rig, config = rig, rig.config
        self._panel = panel = Panel(rig)
        panel.show(Screen("evoka", (panel.say("starting"),)))
        try:
            stations = {exam: open_station(rig, exam) for exam in config.offered}
            self.outbox = Outbox(config.data_dir)
            archive = Archive(rig, self.outbox)
        except (EvokaError, DriverError, OSError) as error:
            self._show_failure(error)
            raise
        regimen = Regimen(config, config.home) if config.home else None
        self._uplink = Uplink(self.outbox, config.unit_id, config.broker, regimen)
        live = LiveFeed(self._uplink)
        first_exam, first_side = config.offered[0], config.sides[0]
        self.machine = Machine(
            Visit(rig, panel, archive, live, stations, first_exam, first_side, regimen)
        )

    @property
    def was_switched_off(self) -> bool:
        return self.machine.step is Step.OFF

    async def run(self) -> None:
        """Until shut down at the panel, or cancelled. An exam under way then ends, and is saved."""
        delivering = asyncio.create_task(self._uplink.run())
        serving = asyncio.create_task(asyncio.to_thread(self.serve_panel))
        try:
            done, _ = await asyncio.wait([serving, delivering], return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(LAST_DELIVERY_S):
                    while self._uplink.is_connected and self.outbox.waiting_ids():  # noqa: ASYNC110
                        await asyncio.sleep(0.1)
        finally:
            self._rig.shutdown.set()
            delivering.cancel()
            await asyncio.wait([serving, delivering])

    def serve_panel(self) -> None:
        panel = self._panel
        try:
            with sole_use(self._rig.config.data_dir), contextlib.suppress(ShutDownError):
                log.info("Ready")
                self.machine.run()
        except Exception as error:
            self._show_failure(error)
            raise
        panel.light(None)
        farewell = panel.say("unplug" if self.was_switched_off else "ended")
        panel.show(Screen("evoka", wrap(farewell)))

    def _show_failure(self, error: Exception) -> None:
        with contextlib.suppress(DriverError):
            self._panel.light("fault")
            is_cable = isinstance(error, ImuError)  # which whoever is there can mend
            text = self._panel.say("fault_motion_sensor") if is_cable else str(error)
            self._panel.show(Screen(self._panel.say("fault"), wrap(text)))
