"""BrainVision, EEGLAB and FIF files, through MNE."""

import contextlib
import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evoka.errors import EvokaError
from evoka.recording import BAD_PREFIX, Channel, Event, Recording


@dataclass(frozen=True)
class MneFormat:
    name: str
    reader: str  # in mne.io
    parts: str  # what to do when a file of the set is missing


BRAINVISION = MneFormat(
    "BrainVision set",
    "read_raw_brainvision",
    "keep the .vhdr, .vmrk and .eeg files together, under the names that the .vhdr gives",
)
EEGLAB = MneFormat("EEGLAB set", "read_raw_eeglab", "keep the .set and .fdt files together")
FIF = MneFormat("FIF file", "read_raw_fif", "keep all parts of a split recording together")
ENDINGS = {".vhdr": BRAINVISION, ".set": EEGLAB, ".fif": FIF, ".fif.gz": FIF}
COMPOSITE_STIM = ("STI101", "STI 014")  # these sum up the single trigger lines
RESUMED = f"{BAD_PREFIX}_new_segment"  # recording was paused, so time jumps here


def mne_format(path: Path) -> MneFormat | None:
    return next((kind for end, kind in ENDINGS.items() if path.name.lower().endswith(end)), None)


def read_with_mne(path: Path, kind: MneFormat) -> tuple[Recording, Path]:
    """The recording, and the file that holds its samples."""
    from mne.io.constants import FIFF

    raw, notes = _open(path, kind)
    rate_hz = float(raw.info["sfreq"])
    channels, stims = [], []
    for info, values in zip(raw.info["chs"], raw.get_data(), strict=True):
        is_stim = info["kind"] == FIFF.FIFFV_STIM_CH
        in_volts = info["unit"] == FIFF.FIFF_UNIT_V and not is_stim
        values *= 1e6 if in_volts else 1
        channels.append(Channel(info["ch_name"], "µV" if in_volts else "", rate_hz, values))
        stims += channels[-1:] if is_stim else []
    # A FIF file's annotations count from when acquisition began, not from its first sample.
    events = [
        Event(
            float(each["onset"] - raw.first_time),
            RESUMED if each["description"].startswith("New Segment") else str(each["description"]),
            float(each["duration"]),
        )
        for each in raw.annotations
    ]
    # Old recorders mark the start twice, a sample apart.
    events = [event for event in events if event.label != RESUMED or event.time_s > 1.5 / rate_hz]
    events += _stim_events([c for c in stims if c.name in COMPOSITE_STIM][:1] or stims)
    if bad := ", ".join(raw.info["bads"]):
        notes += (f"The file marks these channels as bad: {bad}.",)
    return Recording(tuple(channels), tuple(events), notes=notes), Path(raw.filenames[0])


def _open(path: Path, kind: MneFormat) -> tuple[Any, tuple[str, ...]]:
    import mne  # slow, and most runs never need it

    try:
        # MNE tells of dropped events only in a warning, and logs to standard output.
        with (
            warnings.catch_warnings(record=True) as caught,
            contextlib.redirect_stdout(io.StringIO()),
        ):
            warnings.simplefilter("always")
            raw = getattr(mne.io, kind.reader)(path, preload=True, verbose="warning")
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else "a file of the set"
        raise EvokaError(f"{missing} is missing; {kind.parts}") from None
    except Exception as error:  # MNE raises whatever its parsers do
        cause = " ".join(str(error).split())[:120]
        if "number of trials" in cause or "No raw data" in cause:
            raise EvokaError(
                f"this {kind.name} holds epochs or averages; export the continuous recording"
            ) from None
        if "not a file with extension" in cause:
            raise EvokaError("its ending is in capitals; rename it to end in .vhdr") from None
        if "v7.3" in cause:
            raise EvokaError(
                f"this {kind.name} is in MATLAB's 7.3 format; save it as version 7, "
                "or install pymatreader"
            ) from None
        raise EvokaError(f"this {kind.name} is damaged ({cause}); export it again") from error
    omitted = (re.match(r"Omitted (\d+) annotation", str(each.message)) for each in caught)
    return raw, tuple(
        f"Events beyond the file's samples were dropped: {found[1]}. It may have been cut short."
        for found in omitted
        if found
    )


def _stim_events(stims: list[Channel]) -> list[Event]:
    """Each step up is an event, as in MNE, labelled with its code."""
    events = []
    for channel in stims:
        codes = np.round(np.nan_to_num(channel.values))
        prefix = f"{channel.name}/" if len(stims) > 1 else ""
        for index in np.flatnonzero((codes[1:] > codes[:-1]) & (codes[1:] > 0)) + 1:
            events.append(Event(int(index) / channel.rate_hz, f"{prefix}{codes[index]:.0f}"))
    return events
