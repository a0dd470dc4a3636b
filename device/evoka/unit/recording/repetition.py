"""Cue one trial after another in one recording, and ask again for any that is spoilt.

Nothing is cut out. The analysis finds the same faults later, and keeps them out of the medians.
"""

import logging
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.exam_base.analysis import Analysis
from evoka.exam_base.foresight import forget, working_ahead
from evoka.exam_base.section import Cues
from evoka.exam_base.trials import SPARE_TRIALS, cut
from evoka.exams import EXAMS
from evoka.recording import TRIAL, Event, Recording
from evoka.unit.panel.advice import GENERAL, advice_for
from evoka.unit.recording.stream import KEEP_S, POLL_S, Progress, Stream

CHECK_S, NOTICE_S = 1.0, 6.0  # the notice has three rows to read

log = logging.getLogger(__name__)


def planned_s(cues: Cues) -> float:
    """If no trial is spoilt."""
    if cues.trial_count == 1:
        return cues.duration_s
    return cues.trial_count * (cues.duration_s + CHECK_S + cues.rest_s) - cues.rest_s


def advice_after(trial: Recording) -> str:
    """Empty if the result screen could show all its numbers from this trial alone."""
    exam = EXAMS[str(trial.origin.exam)]
    try:
        with working_ahead():
            summary = Analysis(exam, {"settings": {"trial": None}}).run(trial)
    except Exception as error:  # noqa: BLE001 (the other trials are still worth having)
        log.info("A trial was refused: %s", error)
        return GENERAL
    shown = [summary.metrics[name] for name in exam.words.metrics]
    is_sound = all(metric.trusted_value is not None for metric in shown)
    return "" if is_sound else advice_for(summary) or GENERAL


class Repetition:
    def __init__(self, stream: Stream, cues: Cues) -> None:
        self._stream, self._cues = stream, cues
        self._done_s, self._total_s = 0.0, planned_s(cues)
        self._label = ""

    def run(self) -> None:
        cues, spares = self._cues, SPARE_TRIALS
        forget()
        for number in range(1, cues.trial_count + 1):
            self._label = f"{number}/{cues.trial_count}"
            if number > 1:
                self._show("rest_now", cues.rest_s, beeps=0)
            while (advice := self._judge(self._record())) and spares:
                spares -= 1
                self._total_s += NOTICE_S + cues.rest_s + cues.duration_s + CHECK_S
                self._show("once_more", NOTICE_S, beeps=3, advice=advice)
                self._show("rest_now", cues.rest_s, beeps=0)
        self._stream.progress = replace(self._stream.progress, done=self._stream.progress.total)

    def _record(self) -> Recording:
        stream, cues = self._stream, self._cues
        stream.keep()
        first, start_s, length = (
            stream.count,
            stream.time_s,
            round(cues.duration_s * stream.rate_hz),
        )
        blocks: list[Floats] = []
        stream.on_values = blocks.append
        stream.mark(Event(start_s, TRIAL, cues.duration_s))  # now, in case the power fails
        for cue, duration_s in cues.phases:
            self._show(cue, duration_s)
        while stream.count <= first + length:
            stream.wait_until(stream.clock.monotonic() + POLL_S)
            stream.keep()
        stream.on_values = lambda _: None
        saved = stream.as_saved(np.hstack(blocks), first)
        trial = [event for event in saved.events if event.label == TRIAL][-1]
        saved = replace(saved, events=tuple(event for event in saved.events if event.is_bad))
        return cut(saved, trial.time_s, trial.time_s + trial.duration_s)

    def _judge(self, trial: Recording) -> str:
        """On a thread, since the sampling and STOP must be attended to meanwhile."""
        stream, worker = self._stream, ThreadPoolExecutor(1, "trial")
        verdict = worker.submit(advice_after, trial)
        worker.shutdown(wait=False)

        def await_verdict() -> None:
            while wait([verdict], KEEP_S).not_done:
                stream.keep()
                stream.wait_until(stream.clock.monotonic())

        # Someone who is to rest needs to hear when to stop.
        self._show("checking", CHECK_S, beeps=int(self._cues.rest_s > 0), first=await_verdict)
        return verdict.result()

    def _show(
        self,
        cue: str,
        duration_s: float,
        beeps: int = 1,
        first: Callable[[], None] = lambda: None,
        advice: str = "",
    ) -> None:
        stream, before_s = self._stream, self._done_s
        start_s = stream.clock.monotonic()

        def advance() -> None:
            shown_s = min(stream.clock.monotonic() - start_s, duration_s)
            done, left_s = int(before_s + shown_s), math.ceil(duration_s - shown_s)
            total = math.ceil(self._total_s)
            stream.progress = Progress(cue, done, total, "s", left_s, self._label, beeps, advice)

        if duration_s:
            advance()
            stream.on_pause()  # a cue cannot wait for the next one
            first()
            stream.wait_until(start_s + duration_s, advance)
            self._done_s += duration_s
