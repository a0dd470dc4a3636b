"""Which units fire, and when."""

import math

import numpy as np

from evoka.simulation.common import Floats
from evoka.simulation.muscle.anatomy import MotorUnits
from evoka.simulation.muscle.scenario import MusclePhase, MuscleScenario

MAXIMAL_RECRUITMENT_S = 0.3  # from the first unit to the last
RAPID_RECRUITMENT_S = 0.05
REFRACTORY_S = 0.004


def draw_firings(
    scenario: MuscleScenario, motor_units: MotorUnits, rng: np.random.Generator
) -> list[Floats]:
    """Each unit's firing times in seconds, ascending."""
    parts: list[list[Floats]] = [[np.empty(0)] for _ in range(len(motor_units))]
    for start_s, phase in scenario.timeline:
        if phase.pattern != "rest":
            for motor_unit, times_s in _contraction(scenario, phase, motor_units, rng).items():
                parts[motor_unit].append(start_s + times_s)
    trains_s = [np.concatenate(each) for each in parts]
    # Jitter, or one phase hard upon another, can ask for more than a nerve can do.
    return [each[np.diff(each, prepend=-np.inf) > 0.999 * REFRACTORY_S] for each in trains_s]


def _contraction(
    scenario: MuscleScenario, phase: MusclePhase, motor_units: MotorUnits, rng: np.random.Generator
) -> dict[int, Floats]:
    is_held = phase.pattern == "maximal"
    length_s = phase.duration_s if is_held else min(phase.duration_s, scenario.burst_s)
    is_unordered = phase.pattern.startswith("unordered")
    order = rng.permutation(len(motor_units)) if is_unordered else np.arange(len(motor_units))
    if phase.pattern.startswith("largest-first"):
        order = order[::-1]
    active = order[: round(phase.recruited_share * len(motor_units))]
    recruitment_s = MAXIMAL_RECRUITMENT_S if is_held else RAPID_RECRUITMENT_S
    joins_s = np.linspace(0, recruitment_s, len(active), endpoint=False)[:, None]

    rates_hz = np.array([scenario.slow_rate_hz, scenario.fast_rate_hz])
    kinds = motor_units.is_fast[active].astype(int)
    if phase.pattern.endswith("synchronous"):
        # Each type has one train, and a unit joins it at the first beat after its recruitment.
        beats_s = draw_trains_s(rates_hz, length_s, scenario.interval_cv, rng)[kinds]
        jitter_s = rng.normal(0, scenario.synchrony_sd_ms / 1000, beats_s.shape)
        times_s = np.sort(np.where(beats_s >= joins_s, beats_s + jitter_s, np.inf), axis=1)
    else:
        times_s = joins_s + draw_trains_s(rates_hz[kinds], length_s, scenario.interval_cv, rng)
    if phase.pattern.endswith("doublet"):
        times_s = np.hstack([joins_s, times_s + scenario.doublet_ms / 1000])
    return {
        int(motor_unit): row[(row >= 0) & (row < length_s)]
        for motor_unit, row in zip(active, times_s, strict=True)
    }


def draw_trains_s(rates_hz: Floats, length_s: float, cv: float, rng: np.random.Generator) -> Floats:
    """A row for each rate, from 0 to beyond `length_s`, with normally distributed intervals."""
    expected = length_s * rates_hz.max(initial=0)
    count = math.ceil(expected + 8 * cv * math.sqrt(expected)) + 2
    intervals_s = rng.normal(1, cv, (len(rates_hz), count)) / rates_hz[:, None]
    return np.pad(np.cumsum(np.maximum(intervals_s, REFRACTORY_S), axis=1), [(0, 0), (1, 0)])
