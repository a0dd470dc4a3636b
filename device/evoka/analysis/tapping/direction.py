"""Which way round a gyroscope is, and what hangs on that."""

import math
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.tapping.indices import MIN_TAPS
from evoka.analysis.tapping.samples import Samples
from evoka.analysis.tapping.settings import TappingSettings
from evoka.analysis.tapping.trial import Trial, measure_trial
from evoka.findings import Finding

# Chosen on the 119 real trials, as they are and reversed.
SPEED_WEIGHT = 3.5
JOLT_RATE_HZ = 99.0  # below it the jolt falls between samples
REVERSED, UPRIGHT = -0.4, 0.4
CLEAR_RATE_HZ = 150.0
SURE_FROM_HZ = {CLEAR_RATE_HZ: UPRIGHT, JOLT_RATE_HZ: 0.7, 0.0: 2.1}  # no trial erred by more
# By judgement: about half of the documented tolerances.
SAME_SHARE = 0.03
SAME_WITHIN = {"tap_count": 1.0, "taps_used": 1.0, "amplitude_decrement": 4.0}
SAME_CV = 0.02
MAIN = ("tap_count", "amplitude_mean", "interval_mean", "amplitude_decrement")


TURNED = Finding(
    "gyroscope-turned",
    "The fingers close in the gyroscope's positive direction, so its sign was reversed.",
    "If they do not, set opening_sign=positive.",
)


@dataclass(frozen=True)
class Directed:
    trial: Trial  # with the opening positive
    is_negated: bool
    findings: list[Finding]


def directed_trial(samples: Samples, settings: TappingSettings, *, has_sign: bool) -> Directed:
    """In doubt, the trial is measured the other way round too, to see which metrics change.
    A lone axis `has_sign`: it is meant to open positively, and only clear evidence turns it."""
    is_negated, is_free = settings.opening_sign == "negative", settings.opening_sign == "auto"
    trial = measure_trial(_negated(samples) if is_negated else samples, settings)
    is_stated = has_sign or not is_free
    if not _has_taps(trial) or (is_stated and _uprightness(trial) >= UPRIGHT):
        return Directed(trial, is_negated, [])
    other = measure_trial(_negated(trial.samples), settings)
    evidence = _uprightness(trial)
    both_ways = (evidence - _uprightness(other)) / 2 if _has_taps(other) else evidence
    if not is_stated:
        trial, other = (other, trial) if both_ways < 0 and _has_taps(other) else (trial, other)
        sure = next(least for hz, least in SURE_FROM_HZ.items() if samples.rate_hz >= hz)
        changed = _changed(trial, other) if abs(both_ways) < sure else ()
        is_negated = trial.samples is not samples
        return Directed(trial, is_negated, [_unclear(changed)] if changed else [])
    if is_free and both_ways < REVERSED and samples.rate_hz >= CLEAR_RATE_HZ and _has_taps(other):
        return Directed(other, True, [TURNED])
    changed, findings = _changed(trial, other), []
    if evidence < REVERSED and changed:
        findings.append(
            Finding(
                "gyroscope-reversed",
                "The gyroscope seems to be the other way round: the fingers open faster or stop "
                "harder than they close, which is unusual.",
                f"If it is, set opening_sign={'positive' if is_negated else 'negative'}.",
                changed,
            )
        )
    elif set(changed) & set(MAIN) and is_free:
        findings.append(_unclear(changed))
    return Directed(trial, is_negated, findings)


def _negated(samples: Samples) -> Samples:
    return replace(samples, values=-samples.values)


def _has_taps(trial: Trial) -> bool:
    return min(len(trial.taps), len(trial.contacts.peaks)) >= MIN_TAPS


def _changed(trial: Trial, other: Trial) -> tuple[str, ...]:
    return tuple(name for name in trial.estimates if _differs(name, trial, other))


def _unclear(changed: tuple[str, ...]) -> Finding:
    return Finding(
        "direction-unclear",
        "The taps do not show which way round the sensor is, and the result depends on it.",
        "Set opening_sign to positive or negative, as the sensor was worn.",
        changed,
    )


def _uprightness(trial: Trial) -> float:
    """Positive if the closing ends in a jolt, and is faster than the opening."""
    steps = np.diff(trial.samples.values)[~trial.samples.is_gap]
    jolt = float(np.mean(steps**2 * steps) / np.mean(steps**2) ** (3 / 2))  # their skewness
    if trial.samples.rate_hz < JOLT_RATE_HZ:
        jolt = 0.0
    ratio = np.median(trial.taps.closing_velocity) / np.median(trial.taps.opening_velocity)
    return jolt + SPEED_WEIGHT * math.log(ratio)


def _differs(name: str, trial: Trial, other: Trial) -> bool:
    value = trial.estimates[name].value
    other_value = other.estimates[name].value if name in other.estimates else None
    if value is None or other_value is None:
        return value is not None
    within = SAME_CV if name.endswith("_cv") else SAME_WITHIN.get(name, 0.0)
    return not math.isclose(value, other_value, rel_tol=SAME_SHARE, abs_tol=within)
