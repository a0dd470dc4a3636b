"""Recordings from files, from arrays, from MNE and from virtual patients."""

from collections.abc import Mapping, Sequence
from typing import Literal

from evoka.api.checking import checked
from evoka.errors import EvokaError
from evoka.exam_base import options
from evoka.exam_base.arguments import Array, as_path
from evoka.exam_base.missing import naming_all_missing
from evoka.exams import EXAMS, ExamName
from evoka.formats import reading
from evoka.formats.arrays import from_arrays, identified
from evoka.formats.libraries import quietly
from evoka.formats.signals import mne_objects
from evoka.recording import Recording


@checked
def read_recording(
    path: options.FilePath,
    *,
    columns: options.Columns = (),
    rate_hz: options.Rate = None,
    time_unit: options.TimeUnit = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    variable: options.Variable = None,
    stream: options.Stream = None,
    segment: options.Segment = None,
) -> Recording:
    """Read a table, a workbook or a signal file, as `evoka inspect` does.

    The keywords say what a table does not: its columns' names, its rate if it has no time column,
    that column's unit, a workbook's sheet (by name, or by position from 1) and the decimal mark.
    `variable` chooses in a MATLAB file, `stream` in an XDF file, and `segment` one block or epoch.
    """
    given = {name: value for name, value in locals().items() if name != "path"}

    def read(stand_ins: options.Keywords) -> Recording:
        table = options.table_options(**(given | dict(stand_ins)))
        return reading.read_recording(as_path(path), options=table)

    return naming_all_missing(read).unpacked()


@checked
def make_recording(
    values: Array,
    *,
    unit: str | Sequence[str],
    rate_hz: float | None = None,
    time_s: Array | None = None,
    names: Sequence[str] | None = None,
    events: Mapping[str, Array] | None = None,
) -> Recording:
    """A recording of arrays, which are copied.

    `values` is one channel, or is shaped (channels, samples), with NaN for a lost sample. Give one
    `unit` or one a channel, and either `rate_hz` or each sample's `time_s`. `events` maps each
    label to its times in seconds. One row in `%`, with no time, is a list of F/M ratios.
    """
    return from_arrays(values, unit, rate_hz, time_s, names, events or {})


def from_mne(data: object) -> Recording:
    """A copy of MNE's `Raw` or `Epochs`, as it is after any cleaning.

    Annotations and stimulus channels give the events, and epochs become segments.
    """
    import mne

    if not isinstance(data, mne.io.BaseRaw | mne.BaseEpochs):
        raise EvokaError(f"this is a {type(data).__name__}; give MNE's Raw or Epochs")
    with quietly("MNE object"):
        mne_objects.check_extent(data)
        is_raw = isinstance(data, mne.io.BaseRaw)
        recording = mne_objects.from_raw(data) if is_raw else mne_objects.from_epochs(data.copy())
    return identified(recording, "mne")


@checked
def simulate_recording(
    exam: ExamName, *, patient: Literal["healthy", "mild", "severe"] = "healthy", seed: int = 0
) -> Recording:
    """A virtual patient's recording, labelled as simulated. Another seed is another subject."""
    if seed < 0:
        raise EvokaError(f"the seed is {seed}; give 0 or more")
    return identified(EXAMS[exam].method.simulate(patient, seed), f"{exam}-{patient}-{seed}")
