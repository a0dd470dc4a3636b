"""The pendulum test from end to end: the angle, the drop, its outcomes and the model."""

from dataclasses import dataclass, field, replace

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.pendulum.angle_trace import (
    check_span,
    cleaned,
    clipping_findings,
    straight_knee_findings,
)
from evoka.analysis.pendulum.euler import EulerAngles, leg_angle
from evoka.analysis.pendulum.inertial import Inertial, inertial_angle
from evoka.analysis.pendulum.inertial_checks import inertial_findings
from evoka.analysis.pendulum.model_estimates import MAX_ERROR_DEG, MODEL_METRICS, model_estimates
from evoka.analysis.pendulum.model_fit import fit_model
from evoka.analysis.pendulum.motion import Motion, smooth
from evoka.analysis.pendulum.outcomes import (
    FROM_REST,
    MODEL,
    OSCILLATION,
    Outcomes,
    measure_outcomes,
)
from evoka.analysis.pendulum.push import release_findings
from evoka.analysis.pendulum.quality import drop_findings, gap_findings, noise_findings
from evoka.analysis.pendulum.release import Drop, find_drop
from evoka.analysis.pendulum.sensors import angle_from_sensors
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.analysis.pendulum.signals import check_times, noise_rms, resolution, thinned
from evoka.analysis.pendulum.trials import MIN_MOVE_DEG
from evoka.analysis.pendulum.twins import twin_findings
from evoka.findings import EVERY_METRIC, Finding

# By judgement.
MIN_FITTED_S = 1.5
MIN_FITTED_SAMPLES = 20
MEASURED_VERTICAL_DEG, ASSUMED_VERTICAL_DEG = 1.5, 10.0  # how far off it may be
USUAL_REST_DEG = 20.0  # in front of the vertical
NO_ZERO = "a motion sensor has no zero, so its angles are measured from rest"
NO_RELEASE = Finding(
    "no-release",
    f"No release was found: the leg never fell quickly by {MIN_MOVE_DEG:g}° or more, clear of the "
    "noise.",
    "Check the sensor and the unit of its values, and repeat the drop.",
    voids=EVERY_METRIC,
)


@dataclass(frozen=True)
class PendulumResult:
    """Angles are in the input's own convention, but for those within `drop` and `outcomes`."""

    time_s: Floats
    angle_deg: Floats
    motion: Motion
    findings: list[Finding]
    drop: Drop | None = None
    outcomes: Outcomes | None = None
    estimates: dict[str, Estimate] = field(default_factory=dict)
    model: tuple[Floats, Floats] | None = None  # times and angles
    used_gravity: bool = False  # against a gyroscope's drift

    def estimate(self, name: str) -> Estimate:
        return self.estimates[name] if self.drop else Estimate.missing("no release was found")


def analyse_sensors(
    time_s: Floats, sensors_m_s2: Floats, settings: PendulumSettings
) -> PendulumResult:
    """`sensors_m_s2` has one row a sensor. The angle is from the vertical, extension positive."""
    check_times(time_s)
    time_s, angle_deg, findings = angle_from_sensors(time_s, sensors_m_s2, settings)
    motion = smooth(time_s, angle_deg, settings.smoothing_hz)
    drop = find_drop(motion)
    if drop:  # the sensors may face either way, but a leg is always dropped from extension
        angle_deg, motion, drop = drop.sign * angle_deg, drop.motion, replace(drop, sign=1.0)
    return _analyse(time_s, angle_deg, motion, drop, findings, settings, vertical_deg=0.0)


def analyse_angle(
    time_s: Floats, angle_deg: Floats, settings: PendulumSettings, euler: EulerAngles | None = None
) -> PendulumResult:
    """The trace may have any zero, and flexion in either direction."""
    check_times(time_s)
    check_span(angle_deg)
    level_deg = resolution(angle_deg)
    time_s, angle_deg, findings = leg_angle(time_s, angle_deg, euler)
    kept_s, kept_deg, left_out = cleaned(time_s, angle_deg)
    findings += left_out
    time_s, angle_deg = thinned(kept_s, kept_deg)
    motion = smooth(time_s, angle_deg, settings.smoothing_hz)
    drop = find_drop(motion)
    if drop:
        findings += clipping_findings(kept_s, drop.sign * kept_deg, drop, level_deg)
        findings += straight_knee_findings(kept_s, kept_deg, drop)
    return _analyse(time_s, angle_deg, motion, drop, findings, settings, settings.vertical_deg)


def analyse_inertial(sensor: Inertial, settings: PendulumSettings) -> PendulumResult:
    """The angle is from the leg at rest, extension positive."""
    check_times(sensor.time_s)
    leg = inertial_angle(sensor, settings.smoothing_hz)
    time_s, angle_deg, findings = leg.time_s, leg.angle_deg, list[Finding]()
    if not sensor.is_rate:
        time_s, angle_deg, findings = cleaned(time_s, angle_deg)
    time_s, angle_deg = thinned(time_s, angle_deg)
    if drop := find_drop(smooth(time_s, angle_deg, settings.smoothing_hz)):
        outcomes = measure_outcomes(drop, settings)
        findings += inertial_findings(sensor, leg, drop, outcomes)
        angle_deg = drop.sign * angle_deg - _hanging_deg(drop, outcomes)
    motion = smooth(time_s, angle_deg, settings.smoothing_hz)
    drop = find_drop(motion)
    result = _analyse(time_s, angle_deg, motion, drop, findings, settings, settings.vertical_deg)
    estimates = result.estimates | {"resting_angle": Estimate.missing(NO_ZERO)}
    findings = [_spoiling_start(finding) for finding in result.findings]
    used_gravity = leg.gravity_miss_deg is not None
    return replace(result, estimates=estimates, findings=findings, used_gravity=used_gravity)


def _spoiling_start(finding: Finding) -> Finding:
    """An angle that is measured from rest shares its doubts."""
    if not finding.discredits("resting_angle"):
        return finding
    return replace(finding, spoils=(*finding.spoils, "start_angle"))


def _hanging_deg(drop: Drop, outcomes: Outcomes) -> float:
    if outcomes.rest_deg is not None:
        return outcomes.rest_deg
    return float(np.median(drop.motion.angle_deg[drop.fastest : drop.end]))


def _analyse(
    time_s: Floats,
    angle_deg: Floats,
    motion: Motion,
    drop: Drop | None,
    findings: list[Finding],
    settings: PendulumSettings,
    vertical_deg: float | None,
) -> PendulumResult:
    if drop is None:
        return PendulumResult(time_s, angle_deg, motion, [NO_RELEASE, *findings])
    outcomes, extension_deg = measure_outcomes(drop, settings), drop.sign * angle_deg
    findings = [
        *findings,
        *release_findings(drop, outcomes),
        *drop_findings(drop, outcomes),
        *noise_findings(drop, outcomes, settings.min_swing_deg),
        *gap_findings(time_s, drop, outcomes),
        *twin_findings(time_s, extension_deg, noise_rms(time_s, angle_deg), drop, outcomes),
    ]
    fitted, model = _model(time_s, extension_deg, drop, outcomes, settings, vertical_deg)
    if (error_deg := fitted["fit_error"].value or 0) > MAX_ERROR_DEG:
        text = f"The model misses the swing by {error_deg:.1f}° RMS, so this is no usual drop."
        remedy = "Look at the trace, and repeat the drop."
        spoils = (*FROM_REST, *OSCILLATION)
        findings.append(Finding("model-misfit", text, remedy, spoils, voids=MODEL))
    estimates = outcomes.estimates | fitted
    return PendulumResult(time_s, angle_deg, motion, findings, drop, outcomes, estimates, model)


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
    rest_deg = _hanging_deg(drop, outcomes)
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
    return 90.0 * round((rest_deg - USUAL_REST_DEG) / 90)
