"""The unit's recordings, from the first sample to a summary in the outbox."""

import logging
import uuid
from pathlib import Path

from evoka.errors import EvokaError
from evoka.exam_base.analysis import Analysis
from evoka.exams import EXAMS, ExamName
from evoka.findings import Finding
from evoka.formats.output import write_atomically
from evoka.formats.reading import read_recording
from evoka.formats.signals.growing_bdf import mend
from evoka.formats.tables.time_table import read_time_table
from evoka.recording import Origin
from evoka.references.ages import aged
from evoka.references.reference import ReferenceFile, read_reference
from evoka.references.scoring import without_verdict
from evoka.summaries.summarising import build_summary
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.faults import FaultError
from evoka.unit.rig import Rig
from evoka_summary.summary import Summary

START_BYTES = 250_000_000  # the longest exam that the guard allows needs 220 MB
RESERVE_BYTES = 20_000_000  # an exam stops here, so that its result can still be stored
REPEAT = "Repeat the exam."
MAX_TRIES = 3  # an analysis that keeps killing the unit must not keep it from starting

log = logging.getLogger(__name__)


def check_writable(folder: Path) -> None:
    write_atomically(probe := folder / ".probe", b"")
    probe.unlink()


class Archive:
    def __init__(self, rig: Rig, outbox: Outbox) -> None:
        config = rig.config
        self.outbox = outbox
        self._free_bytes, self._folder = rig.ports.free_bytes, config.data_dir / "recordings"
        for exam in config.offered:
            EXAMS[exam].load_method()  # now, so that the first patient waits for no import
        paths = {exam: config.section(exam).reference for exam in config.offered}
        self.references = {exam: read_reference(path) for exam, path in paths.items() if path}
        self._ages = config.ages

    def reference_for(self, exam: ExamName, subject: str) -> ReferenceFile | None:
        """At the subject's age, for the live figures. The result says why there is none."""
        if (file := self.references.get(exam)) is None:
            return None
        try:
            return ReferenceFile(file.reference.at_age(self._ages.get(subject)), file.sha256)
        except EvokaError:
            return None

    def check_before_exam(self) -> None:
        """Find out now, not after the first stimulus, whether a recording can be saved."""
        self.check_space(START_BYTES)
        check_writable(self._folder)

    def check_space(self, needed_bytes: int = RESERVE_BYTES) -> None:
        if (free_bytes := self._free_bytes(self._folder.parent)) < needed_bytes:
            raise FaultError(
                "disk",
                f"the disk is nearly full, with {free_bytes // 10**6} MB free; "
                "move old recordings elsewhere",
            )

    def begin(self, origin: Origin) -> Path:
        # A Pi's clock can repeat itself after a power cut, so the time alone is no name.
        unique = uuid.uuid4().hex[:6]
        name = f"{origin.time:%Y%m%dT%H%M%SZ}_{origin.subject}_{origin.exam}_{unique}.bdf"
        self.outbox.begin(name)
        return self._folder / name

    def unsettled(self) -> list[Path]:
        return [self._folder / name for name in self.outbox.unsettled()]

    def summarise(self, path: Path) -> Summary | None:
        """From the saved file, so `evoka analyze` gives the same. None if nothing was saved."""
        if not path.exists():
            self.outbox.settle(path.name, "empty")
            return None
        tries = self.outbox.count_try(path.name)
        if tries > 2 * MAX_TRIES:
            self.outbox.settle(path.name, "unreadable")
            raise EvokaError(f"the unit keeps dying as it reads {path.name}; analyse it elsewhere")
        summary = self._analysed(path, tries)
        self.outbox.forget_tries(path.name)  # a full disk may yet keep it from the outbox
        return summary

    def _analysed(self, path: Path, tries: int) -> Summary:
        exam = path.name.rsplit("_", 2)[1]
        try:
            mend(path)
            if tries > MAX_TRIES:
                raise EvokaError(f"the unit died {MAX_TRIES} times before it had a result")
            return self._scored(Analysis(EXAMS[exam]), path)
        except Exception as error:  # noqa: BLE001 (the clinician should learn of any failure)
            log.warning("Nothing could be measured in %s: %s", path.name, error)
            return self._without_metrics(path, exam, error)

    def _scored(self, analysis: Analysis, path: Path) -> Summary:
        summary = analysis.run(path)
        if (years := self._ages.get(summary.subject or "")) is not None:
            summary = aged(summary, years)
        try:
            return analysis.scored(summary, self.references.get(summary.exam))
        except EvokaError as error:
            return without_verdict(summary, error)

    def _without_metrics(self, path: Path, exam: ExamName, cause: Exception) -> Summary:
        try:
            recording = read_recording(path, read_time_table)
        except EvokaError as error:
            self.outbox.settle(path.name, "unreadable")
            raise EvokaError(f"{path.name}: {error}") from None
        return build_summary(
            recording,
            exam=exam,
            title=EXAMS[exam].title,
            conditions={},
            settings={},
            metrics={},
            findings=[Finding("nothing-measured", f"Nothing could be measured: {cause}.", REPEAT)],
            figures=[],
            series={},
        )
