"""Pauses that a file marks, but does not time."""

from evoka.findings import Finding
from evoka.recording import NEW_SEGMENT, Recording

BOUNDARY = "boundary"  # EEGLAB: data were cut out or joined here


def pause_findings(recording: Recording) -> list[Finding]:
    """BrainVision and EEGLAB join the stretches, and only mark the joins."""
    joins = [e for e in recording.events if e.label.startswith(NEW_SEGMENT) or e.label == BOUNDARY]
    times_s = [event.time_s for event in joins if event.time_s > 0]
    if not times_s:
        return []
    text = (
        f"The file marks pauses of unknown length: {len(times_s)}, the first at {times_s[0]:g} s."
    )
    return [Finding("recording-paused", text, "Check that none falls within a trial.")]
