"""Wait for the button; record, save, analyse and queue an exam; wait again."""

import asyncio
import logging
import shutil
import subprocess
import uuid
from datetime import UTC, datetime
from pathlib import Path

from evoka.errors import EvokaError
from evoka.exams.names import TITLES
from evoka.exams.reference import read_reference
from evoka.exams.registry import load_exam, score
from evoka.exams.summarising import build_summary
from evoka.formats.bdf_writer import write_bdf
from evoka.formats.output import write_atomically
from evoka.formats.reading import read_recording
from evoka.formats.time_table import read_time_table
from evoka.recording import Origin
from evoka.unit.config import UnitConfig
from evoka.unit.outbox import Outbox
from evoka.unit.rig import Rig
from evoka.unit.stations import open_station
from evoka.unit.uplink import Uplink
from evoka_summary.summary import Summary

MIN_FREE_BYTES = 250_000_000  # the longest exam that the guard allows needs 200 MB

log = logging.getLogger(__name__)


class Unit:
    def __init__(self, config: UnitConfig, rig: Rig) -> None:
        self._config, self._rig = config, rig
        self._exam = load_exam(config.exam)
        reference = config.section.reference
        self._reference = read_reference(reference) if reference else None
        self._station = open_station(rig, config)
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
            self._rig.shutdown.set()
            delivering.cancel()
            await asyncio.wait([serving, delivering])

    def _serve_buttons(self) -> None:
        log.info("Ready for %s: SELECT starts it, and STOP ends it early", self._config.exam)
        try:
            while self._rig.wait_for_select():
                self.last_error = None
                try:
                    self.run_exam()
                except EvokaError as error:
                    log.error("No result: %s", error)
                    self.last_error = error
                self.exams_ended += 1
        finally:
            self._rig.disarm()

    def run_exam(self) -> Summary:
        """The summary is made from the saved file, so `evoka analyze` gives the same one."""
        path = self._record()
        log.info("Saved %s", path)
        try:
            summary = self._scored(self._exam.summarise_file(path))
        except EvokaError as error:
            # The clinician should learn of an exam that failed, and why.
            log.warning("Nothing could be measured: %s", error)
            summary = build_summary(
                read_recording(path, read_time_table),
                exam=self._config.exam,
                title=TITLES[self._config.exam],
                conditions={},
                settings={},
                metrics={},
                warnings=[f"Nothing could be measured: {error}."],
                figures=[],
                series={},
            )
        self.outbox.add(summary)
        return summary

    def _scored(self, summary: Summary) -> Summary:
        try:
            return score(summary, self._reference) if self._reference else summary
        except EvokaError as error:
            warnings = [*summary.warnings, f"No verdict: {error}."]
            return summary.model_copy(update={"warnings": warnings})

    def _record(self) -> Path:
        config = self._config
        if shutil.disk_usage(config.data_dir).free < MIN_FREE_BYTES:
            raise EvokaError(f"{config.data_dir} is nearly full; move old recordings elsewhere")
        # Find out now, not after the last stimulus, whether the recording can be saved.
        probe = config.data_dir / "recordings" / ".probe"
        write_atomically(probe, b"")
        probe.unlink()
        time = datetime.now(UTC)
        origin = Origin(
            exam=config.exam,
            subject=config.subject.code,
            side=config.subject.side,
            unit_id=config.unit_id,
            time=time,
            clock_synchronised=_clock_is_synchronised(),
            simulated=self._rig.ports.simulated,
            protocol=config.section.protocol.model_dump(mode="json"),
            settings=config.section.analysis.model_dump(mode="json"),
        )
        log.info("Recording %s for %s", config.exam, config.subject.code)
        recording = self._station(origin)
        for fault in recording.origin.faults:
            log.warning("%s", fault)
        if not len(recording.channels[0].values):
            raise EvokaError("nothing was recorded; clear the fault, and press SELECT again")
        # A Pi's clock can repeat itself after a power cut, so the time alone is no name.
        name = (
            f"{time:%Y%m%dT%H%M%SZ}_{config.subject.code}_{config.exam}_{uuid.uuid4().hex[:6]}.bdf"
        )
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
