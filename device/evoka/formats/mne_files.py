"""BrainVision, EEGLAB and FIF files, through MNE."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evoka.errors import EvokaError
from evoka.recording import Channel, Event, Recording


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


def mne_format(path: Path) -> MneFormat | None:
    return next((kind for end, kind in ENDINGS.items() if path.name.lower().endswith(end)), None)


def read_with_mne(path: Path, kind: MneFormat) -> tuple[Recording, Path]:
    """The recording, and the file that holds its samples."""
    from mne.io.constants import FIFF

    raw = _open(path, kind)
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
            float(each["onset"] - raw.first_time), str(each["description"]), float(each["duration"])
        )
        for each in raw.annotations
        if not each["description"].startswith("New Segment")
    ]
    events += _stim_events([c for c in stims if c.name in COMPOSITE_STIM][:1] or stims)
    bad = ", ".join(raw.info["bads"])
    notes = (f"The file marks these channels as bad: {bad}.",) if bad else ()
    return Recording(tuple(channels), tuple(events), notes=notes), Path(raw.filenames[0])


def _open(path: Path, kind: MneFormat) -> Any:  # noqa: ANN401 (MNE has no types)
    import mne  # slow, and most runs never need it

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return getattr(mne.io, kind.reader)(path, preload=True, verbose="error")
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else "a file of the set"
        raise EvokaError(f"{missing} is missing; {kind.parts}") from None
    except Exception as error:  # MNE raises whatever its parsers do
        cause = " ".join(str(error).split())[:120]
        if "number of trials" in cause or "No raw data" in cause:
            raise EvokaError(
                f"this {kind.name} holds epochs or averages; export the continuous recording"
            ) from None
        if "v7.3" in cause:
            raise EvokaError(
                f"this {kind.name} is in MATLAB's 7.3 format; save it as version 7, "
                "or install pymatreader"
            ) from None
        raise EvokaError(f"this {kind.name} is damaged ({cause}); export it again") from error


def _stim_events(stims: list[Channel]) -> list[Event]:
    """Each step up is an event, as in MNE, labelled with its code."""
    events = []
    for channel in stims:
        codes = np.round(np.nan_to_num(channel.values))
        prefix = f"{channel.name}/" if len(stims) > 1 else ""
        for index in np.flatnonzero((codes[1:] > codes[:-1]) & (codes[1:] > 0)) + 1:
            events.append(Event(int(index) / channel.rate_hz, f"{prefix}{codes[index]:.0f}"))
    return events
