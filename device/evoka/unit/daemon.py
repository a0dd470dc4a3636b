"""Wait for the button; record, save, analyse and queue an exam; wait again."""

import asyncio
import logging
import shutil
import subprocess
import threading
import uuid
from datetime import UTC, datetime
from pathlib import Path

from evoka.errors import EvokaError
from evoka.exams.fwave.protocol import EXAM
from evoka.exams.fwave.selection import Choices
from evoka.exams.fwave.summary import read_fwave_file, summarise_fwave
from evoka.exams.reference import read_reference
from evoka.exams.scoring import apply_reference
from evoka.formats.edf import write_bdf
from evoka.recording import Origin
from evoka.unit.config import UnitConfig
from evoka.unit.outbox import Outbox
from evoka.unit.recorder import Recorder
from evoka.unit.rig import Rig
from evoka.unit.uplink import Uplink
from evoka_summary.summary import Summary

BUTTON_POLL_S = 0.01
MIN_FREE_BYTES = 250_000_000  # the longest exam that the guard allows needs 200 MB

log = logging.getLogger(__name__)


class Unit:
    def __init__(self, config: UnitConfig, rig: Rig) -> None:
        self._config, self._rig = config, rig
        self._reference = read_reference(config.fwave.reference) if config.fwave.reference else None
        self._shutdown = threading.Event()
        self.outbox = Outbox(config.data_dir)
        self.exams_ended = 0
        self.last_error: EvokaError | None = None

    async def run(self) -> None:
        """Until cancelled. An exam under way then stops, and what it recorded is kept."""
        uplink = Uplink(self.outbox, self._config.unit_id, self._config.broker)
        delivering = asyncio.create_task(uplink.run())
        serving = asyncio.create_task(asyncio.to_thread(self._serve_buttons))
        try:
            done, _ = await asyncio.wait([serving, delivering], return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            self._shutdown.set()
            delivering.cancel()
            await asyncio.wait([serving, delivering])

    def _serve_buttons(self) -> None:
        log.info("Ready: press SELECT to start an F-wave exam, and STOP to end it early")
        try:
            while not self._shutdown.wait(BUTTON_POLL_S):
                if self._rig.select.poll_press():
                    self.last_error = None
                    try:
                        self.run_exam()
                    except EvokaError as error:
                        log.error("No result: %s", error)
                        self.last_error = error
                    self._rig.select.forget()
                    self.exams_ended += 1
        finally:
            self._rig.guard.disarm()

    def run_exam(self) -> Summary:
        """The summary is made from the saved file, so `evoka analyze` gives the same one."""
        path = self._record()
        log.info("Saved %s", path)
        summary = summarise_fwave(read_fwave_file(path), Choices(), {})
        if self._reference:
            try:
                summary = apply_reference(summary, self._reference)
            except EvokaError as error:
                warnings = [*summary.warnings, f"No verdict: {error}."]
                summary = summary.model_copy(update={"warnings": warnings})
        self.outbox.add(summary)
        return summary

    def _record(self) -> Path:
        config, protocol = self._config, self._config.fwave.protocol
        if shutil.disk_usage(config.data_dir).free < MIN_FREE_BYTES:
            raise EvokaError(f"{config.data_dir} is nearly full; move old recordings elsewhere")
        time = datetime.now(UTC)
        origin = Origin(
            exam=EXAM,
            subject=config.subject.code,
            side=config.subject.side,
            unit_id=config.unit_id,
            time=time,
            clock_synchronised=_clock_is_synchronised(),
            simulated=self._rig.simulated,
            protocol=protocol.model_dump(mode="json"),
            settings=config.fwave.analysis.model_dump(mode="json"),
        )
        log.info("Recording %d stimuli for %s", protocol.stimulus_count, config.subject.code)
        recording = Recorder(self._rig, config.adc, protocol, self._shutdown).record(origin)
        for fault in recording.origin.faults:
            log.warning("%s", fault)
        if not len(recording.channels[0].values):
            raise EvokaError("nothing was recorded; clear the fault, and press SELECT again")
        # A Pi's clock can repeat itself after a power cut, so the time alone is no name.
        name = f"{time:%Y%m%dT%H%M%SZ}_{config.subject.code}_{EXAM}_{uuid.uuid4().hex[:6]}.bdf"
        path = config.data_dir / "recordings" / name
        write_bdf(path, recording)
        return path


def _clock_is_synchronised() -> bool | None:
    """None where systemd cannot say."""
    command = ["timedatectl", "show", "--property=NTPSynchronized", "--value"]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=2, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return {"yes": True, "no": False}.get(answer.stdout.strip())
