"""The pendulum test from end to end: the angle, the drop, its outcomes and the model."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.pendulum.model_estimates import MAX_ERROR_DEG, MODEL_METRICS, model_estimates
from evoka.analysis.pendulum.model_fit import fit_model
from evoka.analysis.pendulum.motion import (
    Motion,
    impossible_steps,
    smooth,
    without_filler,
    without_spikes,
)
from evoka.analysis.pendulum.outcomes import Outcomes, measure_outcomes
from evoka.analysis.pendulum.quality import Fault, drop_faults, gap_faults
from evoka.analysis.pendulum.release import MIN_DROP_DEG, Drop, find_drop
from evoka.analysis.pendulum.sensors import angle_from_sensors
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.analysis.pendulum.signals import flat_tops, noise_rms, thinned
from evoka.errors import EvokaError

MIN_DURATION_S, MAX_DURATION_S = 1.0, 300.0
MIN_RATE_HZ = 15.0
MIN_FITTED_S = 1.5
MIN_FITTED_SAMPLES = 20
MEASURED_VERTICAL_DEG, ASSUMED_VERTICAL_DEG = 1.5, 10.0  # how far off it may be
NO_RELEASE = "no release was found"
UNCHECKED_SUM = Fault(
    "Column G is acceleration summed twice, which can drift by tens of degrees unseen. "
    "Give --l1 and --l2, and the sensors' unit, to use columns B and C instead.",
    None,
)


@dataclass(frozen=True)
class PendulumResult:
    """Angles are in the input's own convention, but for those within `drop` and `outcomes`."""

    time_s: Floats
    angle_deg: Floats
    motion: Motion
    warnings: list[str]
    drop: Drop | None = None
    outcomes: Outcomes | None = None
    estimates: dict[str, Estimate] = field(default_factory=dict)
    model: tuple[Floats, Floats] | None = None  # times and angles

    def estimate(self, name: str) -> Estimate:
        return self.estimates[name] if self.drop else Estimate.missing(NO_RELEASE)


def analyse_sensors(
    time_s: Floats, sensors_m_s2: Floats, settings: PendulumSettings
) -> PendulumResult:
    """`sensors_m_s2` has one row a sensor. The angle is from the vertical, extension positive."""
    check_times(time_s)
    time_s, angle_deg, faults = angle_from_sensors(time_s, sensors_m_s2, settings)
    motion = smooth(time_s, angle_deg, settings.smoothing_hz)
    drop = find_drop(motion)
    if drop:  # the sensors may face either way, but a leg is always dropped from extension
        angle_deg, motion, drop = drop.sign * angle_deg, drop.motion, replace(drop, sign=1.0)
    return _analyse(time_s, angle_deg, motion, drop, faults, settings, vertical_deg=0.0)


def analyse_angle(
    time_s: Floats, angle_deg: Floats, settings: PendulumSettings, *, is_summed: bool = False
) -> PendulumResult:
    """The trace may have any zero, and flexion in either direction."""
    check_times(time_s)
    kept_s, kept_deg = _cleaned(time_s, angle_deg)
    lost = len(time_s) - len(kept_s)
    faults = [Fault(f"Left out {lost} samples at sudden jumps in the angle.")] if lost else []
    if is_summed:
        faults.append(UNCHECKED_SUM)
    time_s, angle_deg = thinned(kept_s, kept_deg)
    motion = smooth(time_s, angle_deg, settings.smoothing_hz)
    drop = find_drop(motion)
    if drop:
        faults += _end_stop_faults(kept_s, drop.sign * kept_deg, drop)
    return _analyse(time_s, angle_deg, motion, drop, faults, settings, settings.vertical_deg)


def check_times(time_s: Floats) -> None:
    duration_s = float(time_s[-1] - time_s[0]) if len(time_s) else 0.0
    if duration_s < MIN_DURATION_S:
        raise EvokaError(
            f"the recording lasts only {duration_s:.2f} s; record from the release until the leg "
            "is at rest"
        )
    if duration_s > MAX_DURATION_S:
        raise EvokaError(
            f"the recording lasts {duration_s:.0f} s, over {MAX_DURATION_S:g}; check the unit of "
            "its times, or export one drop"
        )
    rate_hz = 1 / float(np.median(np.diff(time_s)))
    if rate_hz < 0.99 * MIN_RATE_HZ or len(time_s) < MIN_RATE_HZ:
        raise EvokaError(
            f"{len(time_s)} samples at {rate_hz:.3g} Hz cannot follow a swing; record at "
            f"{MIN_RATE_HZ:g} Hz or more"
        )


def _cleaned(time_s: Floats, angle_deg: Floats) -> tuple[Floats, Floats]:
    if np.ptp(np.quantile(angle_deg, [0.02, 0.98])) > 400:
        raise EvokaError(f"the angle spans {np.ptp(angle_deg):.0f}°; check its unit")
    # Only a step of nearly a full turn is a wrap; a smaller one is a fault.
    angle_deg = np.unwrap(angle_deg, discont=300, period=360)
    kept_s, kept_deg = time_s, angle_deg
    for clean in (without_spikes, without_filler):
        kept_s, kept_deg = clean(kept_s, kept_deg)
        if len(kept_s) < 0.5 * len(time_s):
            raise EvokaError("the angle jumps about too much for a knee's; check the sensor")
    check_times(kept_s)
    if len(jumps := impossible_steps(kept_s, kept_deg)):
        raise EvokaError(
            f"the angle jumps faster than a knee can at {kept_s[jumps[0]]:.2f} s; "
            "check the sensor, or remove those rows"
        )
    return kept_s, kept_deg


def _end_stop_faults(time_s: Floats, angle_deg: Floats, drop: Drop) -> Iterator[Fault]:
    swinging = (time_s > drop.time_s(drop.release)) & (time_s <= drop.time_s(drop.end - 1))
    if swinging.any() and flat_tops(-angle_deg[swinging], noise_rms(time_s, angle_deg)).any():
        yield Fault(
            "The angle is cut off flat at its deepest: the sensor clipped, or the leg hit "
            "something. Repeat the drop.",
            None,
        )


def _analyse(
    time_s: Floats,
    angle_deg: Floats,
    motion: Motion,
    drop: Drop | None,
    faults: list[Fault],
    settings: PendulumSettings,
    vertical_deg: float | None,
) -> PendulumResult:
    if drop is None:
        warning = (
            f"No release was found: the leg never fell quickly by {MIN_DROP_DEG:g}° or more, clear "
            "of the noise. Check the sensor and the unit of its values, and repeat the drop."
        )
        return PendulumResult(time_s, angle_deg, motion, [warning, *(f.warning for f in faults)])
    outcomes = measure_outcomes(drop, settings)
    faults = [*faults, *drop_faults(drop, outcomes), *gap_faults(time_s, drop, outcomes)]
    fitted, model = _model(time_s, drop.sign * angle_deg, drop, outcomes, settings, vertical_deg)
    if (error_deg := fitted["fit_error"].value or 0) > MAX_ERROR_DEG:
        faults.append(Fault(f"The model misses the swing by {error_deg:.1f}° RMS."))
    estimates = outcomes.estimates | fitted
    for fault in faults:
        estimates = {name: fault.mark(name, estimate) for name, estimate in estimates.items()}
    warnings = [fault.warning for fault in faults]
    return PendulumResult(time_s, angle_deg, motion, warnings, drop, outcomes, estimates, model)


def _model(
    time_s: Floats,
    extension_deg: Floats,
    drop: Drop,
    outcomes: Outcomes,
    settings: PendulumSettings,
    vertical_deg: float | None,
) -> tuple[dict[str, Estimate], tuple[Floats, Floats] | None]:
    release_s = drop.time_s(drop.release)
    early = ((time_s >= release_s) & (time_s <= release_s + MIN_FITTED_S)).sum()
    if drop.time_s(drop.end - 1) - release_s < MIN_FITTED_S or early < MIN_FITTED_SAMPLES:
        reason = f"the model needs the first {MIN_FITTED_S:g} s of the swing"
        return dict.fromkeys(MODEL_METRICS, Estimate.missing(reason)), None
    rest_deg = outcomes.rest_deg
    if rest_deg is None:
        rest_deg = float(np.median(drop.motion.angle_deg[drop.fastest : drop.end]))
    is_assumed = vertical_deg is None
    zero_deg = _usual_vertical_deg(rest_deg) if vertical_deg is None else drop.sign * vertical_deg
    delay_s = settings.reflex_delay_ms / 1000
    fit = fit_model(time_s, extension_deg - zero_deg, drop, rest_deg - zero_deg, delay_s)
    found = model_estimates(fit, ASSUMED_VERTICAL_DEG if is_assumed else MEASURED_VERTICAL_DEG)
    if is_assumed and found["tone"].value is not None:
        note = (
            f"assumes that the leg is vertical at {drop.sign * zero_deg + 0.0:g}°; set vertical_deg"
        )
        found["tone"] = replace(found["tone"], note=note)
    return found, (fit.time_s, drop.sign * (fit.angle_deg + zero_deg))


def _usual_vertical_deg(rest_deg: float) -> float:
    """With the thigh level, every usual convention puts the vertical at a multiple of 90°.

    Tone holds a leg well in front of the vertical more often than behind it.
    """
    return 90.0 * round((rest_deg - 20) / 90)
