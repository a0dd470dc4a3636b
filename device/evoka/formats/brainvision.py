"""BrainVision sets, through MNE."""

import warnings
from pathlib import Path

from evoka.errors import EvokaError
from evoka.recording import Channel, Event, Recording


def read_brainvision(header: Path) -> tuple[Recording, Path]:
    """The recording, and the file that holds its samples."""
    import mne  # slow, and most runs never need it
    from mne.io.constants import FIFF

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            raw = mne.io.read_raw_brainvision(header, preload=True, verbose="error")
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else "a file of the set"
        raise EvokaError(
            f"{missing} is missing; keep the .vhdr, .vmrk and .eeg files together, "
            "under the names that the .vhdr gives"
        ) from None
    except Exception as error:  # MNE raises whatever its parsers do
        cause = " ".join(str(error).split())[:120]
        raise EvokaError(f"this BrainVision set is damaged ({cause}); export it again") from error

    rate_hz = float(raw.info["sfreq"])
    channels = tuple(
        Channel(info["ch_name"], "µV", rate_hz, values * 1e6)
        if info["unit"] == FIFF.FIFF_UNIT_V
        else Channel(info["ch_name"], "", rate_hz, values)
        for info, values in zip(raw.info["chs"], raw.get_data(), strict=True)
    )
    events = tuple(
        Event(float(each["onset"]), str(each["description"]), float(each["duration"]))
        for each in raw.annotations
        if not each["description"].startswith("New Segment")
    )
    return Recording(channels, events), Path(raw.filenames[0])
