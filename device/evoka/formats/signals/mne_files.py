"""The formats that MNE reads for evoka."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.cut_short import COPY_AGAIN, events_beyond_the_end
from evoka.formats.libraries import quietly
from evoka.formats.limits import check_extent
from evoka.formats.matlab_files import check_unpacked_size, read_variables
from evoka.formats.signals import mne_objects
from evoka.formats.signals.mne_objects import MneObject
from evoka.formats.source import Format, Source, sha256_of
from evoka.recording import Recording

NIHON_KOHDEN = rb"EEG-\d{4}|QI-403A|DAE-2100"


@dataclass(frozen=True)
class _Kind:
    name: str
    reader: str  # after mne.io.read_raw_
    recognises: Callable[[Source], object]
    keywords: Mapping[str, object] = field(default_factory=dict)
    parts: str = "keep the files of a recording together, under one name"


def _ends(*endings: str) -> Callable[[Source], bool]:
    return lambda source: source.ends_with(*endings)


def _begins(start: bytes, *endings: str) -> Callable[[Source], object]:
    """For endings that plain tables have too."""
    return lambda source: source.ends_with(*endings or [""]) and re.match(start, source.head)


def _beside(ending: str, other: str) -> Callable[[Source], bool]:
    return lambda source: source.ends_with(ending) and source.path.with_suffix(other).is_file()


KINDS = (
    _Kind("EEGLAB set", "eeglab", _ends(".set"), parts="keep the .set and .fdt files together"),
    _Kind(
        "FIF file",
        "fif",
        _ends(".fif", ".fif.gz"),
        parts="keep all parts of a split recording together",
    ),
    _Kind("Nihon Kohden file", "nihon", _begins(NIHON_KOHDEN, ".eeg")),
    _Kind("Nicolet file", "nicolet", _beside(".data", ".head"), {"ch_type": "eeg"}),
    _Kind("eXimia file", "eximia", _ends(".nxe")),
    _Kind("Curry file", "curry", _ends(".cdt", ".dpa", ".dpo", ".dap", ".rs3", ".cef")),
    _Kind("Curry file", "curry", _beside(".dat", ".dap")),
    _Kind("ANT file", "ant", _begins(rb"RIFF|RF64", ".cnt")),
    _Kind("Neuroscan file", "cnt", _ends(".cnt")),
    _Kind("GDF file", "gdf", _begins(rb"GDF \d\.\d")),
    _Kind("EGI file", "egi", _begins(rb"\0\0\0[\2-\7]", ".raw", ".egi")),
    _Kind("Persyst file", "persyst", _ends(".lay")),
    _Kind("Blackrock file", "nsx", _begins(rb"NEURALCD|NEURALSG|BRSMPGRP")),
    _Kind("BCI2000 file", "bci2k", _begins(rb"BCI2000V=|HeaderLen=", ".dat")),
    _Kind("BrainVision set", "brainvision", _ends(".ahdr")),
    _Kind("Neuroelectrics file", "nedf", _ends(".nedf")),
    _Kind("KIT file", "kit", _ends(".con", ".sqd")),
    _Kind("CTF set", "ctf", _ends(".meg4", ".res4")),
    _Kind("FIL file", "fil", _ends("_meg.bin")),
    _Kind(
        "Artemis file", "artemis123", lambda source: re.match(r"Artemis.*\.bin$", source.path.name)
    ),
    _Kind("SNIRF file", "snirf", _ends(".snirf")),
    _Kind("NIRx set", "nirx", _begins(rb"\[GeneralInfo\]", ".hdr")),
    _Kind("BOXY file", "boxy", _begins(rb"BOXY\.EXE")),
    _Kind("Hitachi file", "hitachi", _begins(rb"Header,*\s+File Version,", ".csv")),
)


def _kind(source: Source) -> _Kind | None:
    return next((kind for kind in KINDS if kind.recognises(source)), None)


def _read(source: Source) -> Recording:
    if (kind := _kind(source)) is None:
        raise EvokaError("this is one part of an EEGLAB set; give its .set file")
    import mne  # slow, and most runs never need it

    # MNE tells of dropped events and of a cut file only in warnings.
    with quietly(kind.name, kind.parts) as said, mne.use_log_level("warning"):
        data = _open(source.path, kind)
        mne_objects.check_extent(data)
        if isinstance(data, mne.BaseEpochs):
            is_eeglab = kind.reader == "eeglab"
            labels = _locking_labels(source.path, len(data.events)) if is_eeglab else []
            samples_path = source.path if kind.reader == "fif" else _samples_beside(source.path)
            return replace(mne_objects.from_epochs(data, labels), sha256=sha256_of(samples_path))
        # MNE scales this one's codes to µV, and calls them volts.
        is_in_uv = kind.reader == "eximia" and data.info["chs"][-1]["cal"] > 1e-3
        recording = mne_objects.from_raw(data, 1.0 if is_in_uv else 1e6)
    omitted = (re.match(r"Omitted (\d+) annotation", text) for text in said)
    findings = [events_beyond_the_end(int(found[1])) for found in omitted if found]
    if any(re.search("likely truncated|doesn't match actual data", text) for text in said):
        text = "The file's length does not fit its layout, so it may have been cut short."
        findings.append(Finding("file-length", text, COPY_AGAIN))
    sha256 = sha256_of(Path(data.filenames[0]))
    return replace(recording, sha256=sha256, findings=(*findings, *recording.findings))


def _open(path: Path, kind: _Kind) -> MneObject:
    import mne

    if kind.reader == "eeglab":
        check_unpacked_size(path)
    if kind.reader in ("eeglab", "curry"):  # these can load their 32-bit samples at once
        check_extent(0, _samples_beside(path).stat().st_size / 4, 0)
    if (reader := getattr(mne.io, f"read_raw_{kind.reader}", None)) is None:
        raise EvokaError(f"this {kind.name} needs a newer MNE; upgrade that, or export EDF")
    try:
        return reader(path.parent if kind.reader == "ctf" else path, **kind.keywords)
    except (TypeError, ValueError) as error:
        if "number of trials" in str(error):
            return mne.read_epochs_eeglab(path)
        if "No raw data" not in str(error):
            raise
    if mne.what(path) != "epochs":
        raise EvokaError("this FIF file holds no raw data or epochs; export those, not averages")
    return mne.read_epochs(path, preload=False)


def _samples_beside(path: Path) -> Path:
    others = (path.with_suffix(ending) for ending in (".fdt", ".cdt", ".dat", ""))
    return next((other for other in others if other.is_file()), path)


def _locking_labels(path: Path, count: int) -> list[str]:
    """MNE names an EEGLAB epoch after all the events in it, which would split one kind of trial."""
    variables = read_variables(path, ["epoch", "EEG"])
    epochs: Any = variables.get("EEG", variables).get("epoch")
    if not isinstance(epochs, dict) or not {"eventtype", "eventlatency"} <= epochs.keys():
        return []
    labels = [
        np.ravel(np.array(kinds, dtype=object))[np.abs(np.ravel(latencies)).argmin()]
        for kinds, latencies in zip(epochs["eventtype"], epochs["eventlatency"], strict=True)
        if np.size(latencies)
    ]
    labels = [f"{label:g}" if isinstance(label, float) else str(label) for label in labels]
    return labels if len(labels) == count else []


FORMAT = Format(
    "EEGLAB, FIF, Nihon Kohden, Nicolet, eXimia, Curry and MNE's other formats",
    lambda source: bool(_kind(source)) or source.ends_with(".fdt"),
    _read,
    is_standard=True,
)
