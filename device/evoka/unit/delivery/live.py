"""Tell the host how an exam is going. All the work is on a thread that the exam never waits for."""

import logging
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from evoka.exam_base.live_figures import draw_live
from evoka.exams import EXAMS
from evoka.recording import Origin, Recording
from evoka.references.reference import ReferenceFile
from evoka.unit.delivery.uplink import Uplink
from evoka.unit.recording.stream import Progress, Stream
from evoka_summary.topics import Live

PERIOD_S = 0.3

log = logging.getLogger(__name__)


class LiveFeed:
    def __init__(self, uplink: Uplink) -> None:
        self._uplink = uplink
        self._worker = ThreadPoolExecutor(1, "live")
        self._job: Future[None] | None = None
        self._due_s = 0.0

    def offer(
        self, stream: Stream, origin: Origin, reference: ReferenceFile | None, *, ended: bool
    ) -> None:
        is_early = time.monotonic() < self._due_s or (self._job and not self._job.done())
        if self._uplink.is_connected and (ended or not is_early):
            self._due_s = time.monotonic() + PERIOD_S
            recent = replace(stream.recent(), origin=origin)
            self._job = self._worker.submit(self._send, recent, stream.progress, reference, ended)

    def _send(
        self, recent: Recording, progress: Progress, reference: ReferenceFile | None, ended: bool
    ) -> None:
        origin = recent.origin
        try:
            exam = EXAMS[str(origin.exam)]
            live = Live(
                exam=exam.name,
                title=exam.title,
                subject=str(origin.subject),
                side=origin.side,
                simulated=origin.simulated,
                progress=progress.done / progress.total,
                detail=str(progress),
                ended=ended,
                figures=draw_live(recent, reference, exam.method.live_figures),
            )
        except Exception:
            log.debug("No live view", exc_info=True)
        else:
            self._uplink.show_live(live)
