"""The exams of movement and effort: the pendulum test, finger tapping and surface EMG."""

from collections.abc import Mapping, Sequence
from typing import Literal

from evoka.api.arguments import Array, Data, FilePath, as_floats, checked
from evoka.api.inputs import as_recording, calibration_fields, merged, scored
from evoka.exams.calibration import AccelerometerCalibration, CoilCalibration
from evoka.exams.emg.selection import Choices
from evoka.exams.emg.summary import read_emg_file, summarise_emg
from evoka.exams.pendulum.summary import read_pendulum_file, summarise_pendulum
from evoka.exams.tapping.selection import check_unit
from evoka.exams.tapping.summary import read_tapping_file, summarise_tapping
from evoka_summary.summary import Summary


@checked
def analyze_pendulum(
    data: Data,
    *,
    unit: str | None = None,
    rate_hz: float | None = None,
    time_s: Array | None = None,
    l1_m: float | None = None,
    l2_m: float | None = None,
    calibration: FilePath | None = None,
    channel: str | None = None,
    subject: str | None = None,
    side: Literal["left", "right"] | None = None,
    reference: FilePath | None = None,
    settings: Mapping[str, object] | None = None,
) -> Summary:
    """As `evoka analyze pendulum` gives it, from a path, a recording or an array.

    An array is the knee's angle in deg or rad, or two rows from the accelerometers at `l1_m` and
    `l2_m` from the knee, in m/s2, g or V. It needs `rate_hz` or `time_s`.
    """
    recording = as_recording(data, read_pendulum_file, unit, rate_hz, time_s=time_s).with_origin(
        subject=subject,
        side=side,
        calibration=calibration_fields(calibration, AccelerometerCalibration),
    )
    overrides = merged(settings, l1_m=l1_m, l2_m=l2_m, unit=unit, channel=channel)
    return scored(summarise_pendulum(recording, overrides), reference)


@checked
def analyze_tapping(
    data: Data,
    *,
    unit: str | None = None,
    rate_hz: float | None = None,
    time_s: Array | None = None,
    calibration: FilePath | None = None,
    channel: str | None = None,
    subject: str | None = None,
    side: Literal["left", "right"] | None = None,
    reference: FilePath | None = None,
    settings: Mapping[str, object] | None = None,
) -> Summary:
    """Finger tapping, as `evoka analyze tapping` gives it, from a path, a recording or an array.

    An array's `unit` says what it is: a distance (mm, cm, m), a coil's voltage (V, with
    `calibration`) or a gyroscope's rate (rad/s, deg/s). It needs `rate_hz` or `time_s`.
    """
    recording = as_recording(data, read_tapping_file, check_unit(unit), rate_hz, time_s=time_s)
    coil = calibration_fields(calibration, CoilCalibration)
    labelled = recording.with_origin(subject=subject, side=side, calibration=coil)
    return scored(summarise_tapping(labelled, merged(settings), channel, unit), reference)


@checked
def analyze_emg(
    data: Data,
    *,
    unit: str | None = None,
    rate_hz: float | None = None,
    spacing_mm: float | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    channels: Sequence[str] = (),
    differential: bool = False,
    force: str | None = None,
    rapid_event: str | None = None,
    rapid_at_s: Array = (),
    units: bool = False,
    fat_mm: float | None = None,
    subject: str | None = None,
    side: Literal["left", "right"] | None = None,
    reference: FilePath | None = None,
    settings: Mapping[str, object] | None = None,
) -> Summary:
    """Surface EMG, as `evoka analyze emg` gives it, from a path, a recording or an array.

    An array is shaped (electrodes in order along the muscle, samples), and is monopolar unless
    `differential` is true. `units` also separates the motor units, whose depths are estimates
    under `fat_mm` of fat, 3 unless given.
    """
    cues_s = tuple(as_floats(rapid_at_s, "rapid_at_s").ravel().tolist())
    choices = Choices(unit, ",".join(channels) or None, force, rapid_event, cues_s)
    montage = "differential" if differential else None
    overrides = merged(
        settings,
        spacing_mm=spacing_mm,
        start_s=start_s,
        end_s=end_s,
        montage=montage,
        fat_mm=fat_mm,
    )
    recording = as_recording(data, read_emg_file, unit, rate_hz)
    labelled = recording.with_origin(subject=subject, side=side)
    return scored(summarise_emg(labelled, overrides, choices=choices, units=units), reference)
