"""EEGLAB and FIF files, through MNE."""

import contextlib
import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.cut_short import events_beyond_the_end
from evoka.formats.limits import check_extent
from evoka.formats.signals.pauses import pause_findings
from evoka.formats.source import Format, Source, sha256_of
from evoka.formats.triggers import trigger_events
from evoka.recording import Channel, Event, Recording


@dataclass(frozen=True)
class MneFormat:
    name: str
    reader: str  # in mne.io
    parts: str  # what to do when a file of the set is missing


EEGLAB = MneFormat("EEGLAB set", "read_raw_eeglab", "keep the .set and .fdt files together")
FIF = MneFormat("FIF file", "read_raw_fif", "keep all parts of a split recording together")
ENDINGS = {".set": EEGLAB, ".fif": FIF, ".fif.gz": FIF}
COMPOSITE_STIM = ("STI101", "STI 014")  # these sum up the single trigger lines


def _read(source: Source) -> Recording:
    if source.ends_with(".fdt"):
        raise EvokaError("this is one part of an EEGLAB set; give its .set file")
    path, kind = source.path, next(k for end, k in ENDINGS.items() if source.ends_with(end))
    from mne.io.constants import FIFF

    raw, findings = _open(path, kind)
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
            str(each["description"]),
            float(each["duration"]),
        )
        for each in raw.annotations
    ]
    events += _stim_events([c for c in stims if c.name in COMPOSITE_STIM][:1] or stims)
    if bad := ", ".join(raw.info["bads"]):
        text = f"The file marks these channels as bad: {bad}."
        findings += (Finding("marked-bad", text, "Check that the result does not rest on them."),)
    sha256 = sha256_of(Path(raw.filenames[0]))
    recording = Recording(tuple(channels), tuple(events), sha256=sha256, findings=findings)
    return recording.with_findings(*pause_findings(recording))


def _open(path: Path, kind: MneFormat) -> tuple[Any, tuple[Finding, ...]]:
    import mne  # slow, and most runs never need it

    try:
        # MNE tells of dropped events only in a warning, and logs to standard output.
        with (
            warnings.catch_warnings(record=True) as caught,
            contextlib.redirect_stdout(io.StringIO()),
        ):
            warnings.simplefilter("always")
            raw = getattr(mne.io, kind.reader)(path, preload=False, verbose="warning")
            count, length = len(raw.ch_names), int(raw.n_times)
            check_extent(count, count * length, length / raw.info["sfreq"])
            raw.load_data(verbose="warning")
    except (EvokaError, MemoryError):
        raise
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
    omitted = (re.match(r"Omitted (\d+) annotation", str(each.message)) for each in caught)
    return raw, tuple(events_beyond_the_end(int(found[1])) for found in omitted if found)


def _stim_events(stims: list[Channel]) -> list[Event]:
    """Each step up is an event, as in MNE."""
    events = []
    for channel in stims:
        prefix = f"{channel.name}/" if len(stims) > 1 else ""
        events += trigger_events(channel, rising_only=True, prefix=prefix)
    return events


FORMAT = Format("EEGLAB, FIF", lambda source: source.ends_with(*ENDINGS, ".fdt"), _read)
