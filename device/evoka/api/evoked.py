"""The exams that answer a stimulus: F-waves and TMS-EEG."""

from collections.abc import Mapping, Sequence
from typing import Literal

from evoka.api.arguments import Array, Data, FilePath, checked
from evoka.api.inputs import as_recording, merged, scored
from evoka.errors import EvokaError
from evoka.exams.fwave.selection import Choices
from evoka.exams.fwave.summary import read_fwave_file, summarise_fwave
from evoka.exams.tms.summary import read_tms_file, summarise_tms
from evoka.formats.units import PERCENT, check_voltage, known_unit
from evoka.recording import STIMULUS
from evoka_summary.summary import Summary


@checked
def analyze_fwave(
    data: Data,
    *,
    unit: str | None = None,
    rate_hz: float | None = None,
    stimulus_ms: float | None = None,
    nerve: Literal["median", "ulnar", "tibial", "peroneal"] | None = None,
    m_window_ms: tuple[float, float] | None = None,
    f_window_ms: tuple[float, float] | None = None,
    channel: str | None = None,
    event: str | None = None,
    exclude: str | Sequence[int] | None = None,
    subject: str | None = None,
    side: Literal["left", "right"] | None = None,
    reference: FilePath | None = None,
    settings: Mapping[str, object] | None = None,
) -> Summary:
    """F-waves, as `evoka analyze fwave` gives them, from a path, a recording or an array.

    An array is shaped (sweeps, samples), with the stimulus `stimulus_ms` after the first sample
    (0 if not given). With `unit="%"` it is a list of F/M ratios. `exclude` leaves sweeps out by
    their numbers from 1, as `[3, 7, 8, 9]` or `"3,7-9"`.
    """
    recording = as_recording(data, read_fwave_file, unit, rate_hz)
    is_list = recording.layout == "values" and known_unit(unit or "") == PERCENT
    choices = Choices(None if is_list else check_voltage(unit), channel, event, stimulus_ms)
    overrides = merged(
        settings, nerve=nerve, m_window_ms=m_window_ms, f_window_ms=f_window_ms, exclude=exclude
    )
    labelled = recording.with_origin(subject=subject, side=side)
    return scored(summarise_fwave(labelled, overrides, choices), reference)


@checked
def analyze_tms(
    data: Data,
    *,
    unit: str | None = None,
    rate_hz: float | None = None,
    names: Sequence[str] | None = None,
    pulses_s: Array | None = None,
    event: str | None = None,
    find_pulses: bool = False,
    site: Literal["visual", "motor"] | None = None,
    near: str | None = None,
    far: str | None = None,
    band: Literal["theta", "alpha", "beta"] | None = None,
    pulse: bool | None = None,
    subject: str | None = None,
    reference: FilePath | None = None,
    settings: Mapping[str, object] | None = None,
) -> Summary:
    """TMS-EEG, as `evoka analyze tms` gives it, from a path, a recording or an array.

    An array is continuous EEG shaped (channels, samples). It needs the channels' `names`, and
    `pulses_s` from its first sample or `find_pulses`. `pulse=False` is for other stimuli than TMS.
    """
    if find_pulses and (event is not None or pulses_s is not None or pulse is False):
        raise EvokaError("find_pulses goes with none of event, pulses_s and pulse; leave one out")
    events = None if pulses_s is None else {STIMULUS: pulses_s}
    recording = as_recording(
        data, read_tms_file, check_voltage(unit), rate_hz, names=names, events=events
    )
    summary = summarise_tms(
        recording.with_origin(subject=subject),
        merged(settings, site=site, band=band, near=near, far=far, pulse=pulse),
        event=event,
        find_pulses=find_pulses,
        unit=unit,
    )
    return scored(summary, reference)
