"""Whether a gyroscope is the right way round, and what hangs on that."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evoka.analysis.tapping.settings import TappingSettings
from evoka.analysis.tapping.trial import Trial, measure_trial
from evoka.findings import Finding

# Chosen on the 119 real trials, as they are and reversed.
SPEED_WEIGHT = 3.5
JOLT_RATE_HZ = 99.0  # below it the jolt falls between samples
REVERSED, UPRIGHT = -0.4, 0.4
# By judgement: about half of the documented tolerances.
SAME_SHARE = 0.03
SAME_WITHIN = {"tap_count": 1.0, "taps_used": 1.0, "amplitude_decrement": 4.0}
SAME_CV = 0.02
MAIN = ("tap_count", "amplitude_mean", "interval_mean", "amplitude_decrement")


def direction_findings(trial: Trial, settings: TappingSettings) -> Iterator[Finding]:
    """In doubt, the trial is measured the other way round too, to see which metrics change."""
    if (evidence := _uprightness(trial)) >= UPRIGHT:
        return
    other = measure_trial(replace(trial.samples, values=-trial.samples.values), settings)
    changed = tuple(name for name in trial.estimates if _differs(name, trial, other))
    sign = "negative" if settings.opening_sign == "positive" else "positive"
    if evidence < REVERSED and changed:
        yield Finding(
            "gyroscope-reversed",
            "The gyroscope seems to be the other way round: the fingers open faster or stop "
            "harder than they close, which is unusual.",
            f"If it is, set opening_sign={sign}.",
            changed,
        )
    elif set(changed) & set(MAIN) and "opening_sign" not in settings.model_fields_set:
        yield Finding(
            "direction-unclear",
            "The taps do not show which way round the gyroscope is, and the result depends on it.",
            "Set opening_sign to positive or negative, as the sensor was worn.",
            changed,
        )


def _uprightness(trial: Trial) -> float:
    """Positive if the closing ends in a jolt, and is faster than the opening."""
    steps = np.diff(trial.samples.values)[~trial.samples.is_gap]
    jolt = float(np.mean(steps**3) / np.mean(steps**2) ** (3 / 2))  # their skewness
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
