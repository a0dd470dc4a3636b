"""From two accelerometers to the angle, with the checks that only two sensors allow."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.pendulum.fusion import GRAVITY_M_S2, Fusion, fuse, gravity_sine
from evoka.analysis.pendulum.published import sum_twice
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.analysis.pendulum.signals import clipped_samples, noise_rms, thinned
from evoka.errors import EvokaError
from evoka.findings import EVERY_METRIC, Finding

# By judgement.
MOVED_M_S2, FLAT_M_S2, FLAT_SDS = 2.0, 0.1, 10.0
MAX_G = 100
LEAST_NOISE_M_S2 = 0.005  # a quieter sensor may repeat its extreme without clipping
HARMLESS_CLIPPING_S = 0.05
MAX_DRIFT_DEG = 3.0
SPIKE_SDS = 8.0
REBOUND_SHARE = 0.2  # a lone spike puts each neighbour off by 0.5 of itself
MAX_BEND_PER_S2 = 200.0  # the most that the sine of a leg's angle can curve
# By judgement: the fusion's correction, in tolerances, and the degrees that it leaves unexplained.
SWAP_CORRECTION, SWAP_DEG = 3.0, 0.5  # worth trying the lengths swapped
DISAGREE_CORRECTION, DISAGREE_DEG = 6.0, 1.5
ABSURD_CORRECTION, ABSURD_DEG = 40.0, 6.0
SWAP_COST_SHARE = 0.5
MIN_SPACING_SHARE = 0.3  # of the stated distance between the sensors
CHECK = "check --l1 and --l2, the unit or calibration, and that the sensors are firm and parallel"


def angle_from_sensors(
    time_s: Floats, sensors_m_s2: Floats, settings: PendulumSettings
) -> tuple[Floats, Floats, list[Finding]]:
    """Times, angles in degrees from the vertical in the sensors' own direction, and findings."""
    lengths_m = settings.lengths_m()
    clipped = np.array([_clipped(time_s, row, settings.sensor_range_g) for row in sensors_m_s2])
    findings = list(_clipping_findings(time_s, clipped))
    spikes = _spikes(time_s, sensors_m_s2, lengths_m) & ~clipped.any(axis=0)
    if spikes.any():
        sensors_m_s2 = np.array(
            [np.interp(time_s, time_s[~spikes], r[~spikes]) for r in sensors_m_s2]
        )
        text = f"Lone spikes in the accelerometers were bridged: {spikes.sum()}."
        findings.append(Finding("sensor-spikes", text))
    time_s, rows = thinned(time_s, np.concatenate([sensors_m_s2, clipped]))
    sensors_m_s2, clipped = rows[:2], rows[2:] > 0
    _check_both_respond(time_s, sensors_m_s2)
    sensors_m_s2 = sensors_m_s2 * np.array([[1], [settings.sensitivity_factor]])

    fusion = fuse(time_s, sensors_m_s2, lengths_m, clipped)
    if fusion.correction > SWAP_CORRECTION or fusion.unexplained_deg > SWAP_DEG:
        swapped = fuse(time_s, sensors_m_s2, lengths_m[::-1], clipped)
        if swapped.cost < SWAP_COST_SHARE * fusion.cost and not _is_absurd(
            swapped, lengths_m[::-1]
        ):
            raise EvokaError(
                "the sensors fit a swinging leg only with their lengths swapped; "
                f"check which is accel1, and give --l1 {lengths_m[1]:g} --l2 {lengths_m[0]:g}"
            )
    findings += _disagreement(fusion, lengths_m, is_clipped=bool(clipped.any()))
    angle_deg = np.degrees(fusion.angle_rad)
    if settings.method == "published":
        summed_deg = np.degrees(sum_twice(time_s, sensors_m_s2, lengths_m).angle_rad) + angle_deg[0]
        # Sums that include their own row run one sample ahead, which is not drift.
        findings += _drift_findings(float(np.abs(summed_deg[:-1] - angle_deg[1:]).max()))
        angle_deg = summed_deg
    return time_s, angle_deg, findings


def _clipped(time_s: Floats, values: Floats, range_g: float | None) -> Flags:
    found = clipped_samples(values, noise_rms(time_s, values), least_noise=LEAST_NOISE_M_S2)
    return found | (np.abs(values) >= GRAVITY_M_S2 * (range_g or np.inf))


def _spikes(time_s: Floats, sensors_m_s2: Floats, lengths_m: tuple[float, float]) -> Flags:
    """One wrong sample would turn the whole fused trace by degrees. It shows as a spike in
    gravity's part of the readings, which stays smooth however sharply the leg is caught."""
    sine = gravity_sine(sensors_m_s2, *lengths_m)
    steps_s = np.diff(time_s)
    before_s, after_s = steps_s[:-1], steps_s[1:]
    off = sine[1:-1] - (after_s * sine[:-2] + before_s * sine[2:]) / (before_s + after_s)
    least = SPIKE_SDS * noise_rms(time_s, sine) + MAX_BEND_PER_S2 * before_s * after_s / 2
    # A spike puts both neighbours off the other way, where a step puts only one.
    padded = np.pad(off, 1)
    is_lone = np.maximum(padded[:-2] * off, padded[2:] * off) < -REBOUND_SHARE * off**2
    return np.pad((np.abs(off) > least) & is_lone, 1)


def _clipping_findings(time_s: Floats, clipped: Flags) -> Iterator[Finding]:
    for number, flags in enumerate(clipped, 1):
        if flags.any():
            duration_s = flags.sum() * float(np.median(np.diff(time_s)))
            yield Finding(
                "sensor-clipped",
                f"Accelerometer {number} clipped for {duration_s:.2f} s, first at "
                f"{time_s[flags.argmax()]:.2f} s.",
                "Use a wider range, or fix it nearer the knee.",
                () if duration_s <= HARMLESS_CLIPPING_S else EVERY_METRIC,
            )


def _check_both_respond(time_s: Floats, sensors_m_s2: Floats) -> None:
    if np.abs(sensors_m_s2).max() > MAX_G * GRAVITY_M_S2:
        raise EvokaError(f"the accelerations exceed {MAX_G} g; check their unit or calibration")
    ranges = np.ptp(sensors_m_s2, axis=1)
    floors = np.array([FLAT_SDS * noise_rms(time_s, row) for row in sensors_m_s2])
    moved = ranges > np.maximum(floors, MOVED_M_S2)
    flat = ranges < np.maximum(floors, FLAT_M_S2)
    if moved.any() and flat.any():
        raise EvokaError(
            f"accelerometer {flat.argmax() + 1} shows no movement while the other does; "
            "check its wiring"
        )


def _is_absurd(fusion: Fusion, lengths_m: tuple[float, float]) -> bool:
    spacing = float(fusion.sensors[0, 0] - fusion.sensors[1, 0]) / (lengths_m[0] - lengths_m[1])
    return (
        fusion.correction > ABSURD_CORRECTION
        or fusion.unexplained_deg > ABSURD_DEG
        or spacing < MIN_SPACING_SHARE
    )


def _disagreement(
    fusion: Fusion, lengths_m: tuple[float, float], *, is_clipped: bool
) -> Iterator[Finding]:
    if _is_absurd(fusion, lengths_m):
        remedy = "a sensor clipped, so use a wider range" if is_clipped else CHECK
        raise EvokaError(f"the two accelerometers do not describe one swinging leg; {remedy}")
    if fusion.correction > DISAGREE_CORRECTION or fusion.unexplained_deg > DISAGREE_DEG:
        (l1, l2), (gain1, gain2), offsets, tilts = fusion.sensors.T
        yield Finding(
            "sensors-disagree",
            f"The accelerometers disagree. They fit best at {l1:.2f} and {l2:.2f} m, with gains of "
            f"{gain1:.2f} and {gain2:.2f}, offsets up to {np.abs(offsets).max():.1f} m/s² and "
            f"tilts up to {np.degrees(np.abs(tilts).max()):.0f}°, and "
            f"{fusion.unexplained_deg:.1f}° stays unexplained.",
            f"{CHECK.capitalize()}.",
            EVERY_METRIC,
        )


def _drift_findings(drift_deg: float) -> Iterator[Finding]:
    if drift_deg > MAX_DRIFT_DEG:
        yield Finding(
            "summing-drifts",
            f"Summing twice drifts up to {drift_deg:.0f}° from the angle that gravity supports.",
            "Use the fused method.",
            EVERY_METRIC,
        )
