"""Record the exam."""

import contextlib
import logging
from datetime import UTC, datetime

from evoka.formats.signals.growing_bdf import GrowingBdf
from evoka.recording import Origin
from evoka.unit.faults import FaultError, ShutDownError
from evoka.unit.panel.screen import Screen, wrap
from evoka.unit.recording.calibration import current_calibration
from evoka.unit.recording.stream import Progress, Stream
from evoka.unit.steps.concluding import announce_end
from evoka.unit.steps.visit import Step, Visit
from evoka.unit.system import clock_is_synchronised, reserve_memory

SETTLE_S = 2.0

log = logging.getLogger(__name__)


def run(visit: Visit) -> Step:
    """A fault before the first sample is raised. A later one is noted in the recording."""
    station, panel = visit.station, visit.panel
    _show(visit, Progress())
    visit.archive.check_before_exam()
    reserve_memory()
    origin = _origin(visit)
    with station.sampling() as source:
        stream = Stream(panel, source, station.signals)
        # Before settling, since a slow commit after it would put the cues behind the samples.
        visit.recording = visit.archive.begin(origin)
        try:
            stream.settle(SETTLE_S)
        except BaseException:
            visit.archive.outbox.settle(visit.recording.name, "empty")
            raise
        log.info("Recording %s for %s", visit.exam, visit.subject)
        _record(visit, stream, origin, GrowingBdf(visit.recording, stream.channels(), origin))
    log.info("Saved %s", visit.recording)
    return Step.ANALYSE


def _record(visit: Visit, stream: Stream, origin: Origin, file: GrowingBdf) -> None:
    reference, cue = visit.archive.reference_for(visit.exam, visit.subject), ""

    def attend() -> None:
        nonlocal cue
        visit.archive.check_space()
        _show(visit, stream.progress)
        if cue != stream.progress.cue:
            cue = stream.progress.cue
            visit.panel.beep(stream.progress.beeps)
        visit.live.offer(stream, origin, reference, ended=False)

    stream.write_to(file)
    stream.on_pause, stream.before_pulse = attend, visit.archive.check_space
    faults = []
    try:
        visit.station.perform(stream)
    except Exception as error:  # each library raises its own types
        faults = [f"Ended after {stream.progress}: {error}."]
        log.warning("%s", faults[0])
        if isinstance(error, ShutDownError):
            raise
        visit.fault = error
    finally:
        visit.rig.disarm()
        with contextlib.suppress(Exception):  # whatever is wrong now came after the exam
            stream.keep()
        with contextlib.suppress(Exception):  # a broken display must not cost the recording
            announce_end(visit)
        try:
            file.finish(faults)
        except Exception as error:  # noqa: BLE001 (what was written is still worth analysing)
            visit.fault = visit.fault or error
        visit.live.offer(stream, origin, reference, ended=True)


def _show(visit: Visit, progress: Progress) -> None:
    panel = visit.panel
    count = f"{progress.done} / {progress.total}"
    if progress.counts == "s":
        count = panel.say("seconds_left", seconds=progress.cue_left_s)
    rows = (panel.say(progress.cue), "" if progress.cue in ("get_ready", "checking") else count)
    share, corner = progress.done / progress.total, f" {progress.trial}".rstrip()
    hint = panel.say("hint_stop")
    if progress.advice:
        panel.show(Screen(panel.say(progress.cue), wrap(panel.say(progress.advice)), hint, corner))
    else:
        panel.show(Screen(visit.title, rows, hint, corner, progress=share))


def _origin(visit: Visit) -> Origin:
    rig, section = visit.rig, visit.section
    calibration = current_calibration(rig, visit.exam, visit.hand) if visit.calibrator else None
    if visit.calibrator and calibration is None:
        raise FaultError("calibration", "the sensors' calibration has gone; calibrate them again")
    every_trial = {"trial": "all"} if visit.station.repeats else {}
    return Origin(
        exam=visit.exam,
        subject=visit.subject,
        side=None if visit.site else visit.side,
        unit_id=rig.config.unit_id,
        time=datetime.now(UTC),
        clock_synchronised=clock_is_synchronised(),
        simulated=rig.ports.simulated,
        protocol=section.protocol.model_dump(mode="json") | dict(visit.station.plan.protocol),
        settings=section.analysis.model_dump(mode="json") | every_trial,
        calibration=calibration.model_dump(mode="json") if calibration else None,
    )
