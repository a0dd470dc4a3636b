"""Recognise a signal file, and hand it to its reader."""

from pathlib import Path

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.signals import edf
from evoka.formats.signals.brainvision import read_brainvision
from evoka.formats.signals.mne_files import mne_format, read_with_mne
from evoka.formats.unread_kinds import file_head
from evoka.recording import NEW_SEGMENT, Recording

BOUNDARY = "boundary"  # EEGLAB: data were cut out or joined here


def read_signal_file(path: Path) -> tuple[Recording, Path] | None:
    magic, suffix = file_head(path)[: len(edf.EDF_MAGIC)], path.suffix.lower()
    if suffix == ".vhdr":
        return read_brainvision(path)
    if kind := mne_format(path):
        return read_with_mne(path, kind)
    if suffix == ".fdt":
        raise EvokaError("this is one part of an EEGLAB set; give its .set file")
    if suffix in (".eeg", ".vmrk"):
        raise EvokaError("this is one part of a BrainVision set; give its .vhdr file")
    if magic == edf.BDF_MAGIC or (magic == edf.EDF_MAGIC and suffix not in (".txt", ".csv")):
        return edf.read_edf(path, is_bdf=magic == edf.BDF_MAGIC), path
    if suffix in (".edf", ".bdf"):
        raise EvokaError("this does not begin as an EDF or BDF file does; export it again")
    return None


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
