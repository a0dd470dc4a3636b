"""From a recording to the pendulum summary. Files and the unit both come through here."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from evoka.analysis.estimate import Estimate
from evoka.analysis.pendulum.drops import drop_spans_s
from evoka.analysis.pendulum.euler import leg_angle
from evoka.analysis.pendulum.handling import without_handling
from evoka.analysis.pendulum.inertial import inertial_angle
from evoka.analysis.pendulum.method import (
    PendulumResult,
    analyse_angle,
    analyse_inertial,
    analyse_sensors,
)
from evoka.analysis.pendulum.published import sum_twice
from evoka.analysis.pendulum.sensors import angle_from_sensors
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.errors import EvokaError
from evoka.exam_base.foresight import foreseen
from evoka.exam_base.intake import Intake
from evoka.exam_base.trials import Measured, Span, measure_trials, within_limits
from evoka.exams.pendulum import EXAM
from evoka.exams.pendulum.figures import draw_figures
from evoka.exams.pendulum.selection import Selection, select_input
from evoka.findings import Finding
from evoka.formats.physical_units import (
    DEGREES,
    DEGREES_PER_S,
    METRES_PER_S2,
    MICROVOLTS,
    known_unit,
)
from evoka.formats.tables.jikuya_kayano import write_published_layout
from evoka.formats.tables.plain import read_any_table
from evoka.recording import Recording
from evoka.summaries.summarising import MetricSpec, build_summary, with_nulls
from evoka_summary.summary import Summary

MAX_SERIES_POINTS = 6000
ADULT_RANGE = "healthy adults, supine: 1.678 ± 0.090 (Kim 1996, n = 50)"
METRICS = {
    "relaxation_index": MetricSpec("Relaxation index", "", "low", headline=True, note=ADULT_RANGE),
    "relaxation_index_normalised": MetricSpec("Relaxation index / 1.6", ""),
    "first_swing": MetricSpec("First swing", "deg", "low", headline=True),
    "start_angle": MetricSpec("Start angle", "deg"),
    "resting_angle": MetricSpec("Resting angle", "deg"),
    "peak_flexion_velocity": MetricSpec("Peak flexion velocity", "deg/s", "low"),
    "peak_extension_velocity": MetricSpec("Peak extension velocity", "deg/s"),
    "swing_count": MetricSpec("Swings", "swings", "low", headline=True),
    "duration": MetricSpec("Duration", "s"),
    "frequency": MetricSpec("Frequency", "Hz"),
    "damping_ratio": MetricSpec("Damping ratio", ""),
    "release_time": MetricSpec("Released at", "s"),
    "tone": MetricSpec("Model: tone", "%"),
    "reflex_gain": MetricSpec("Model: reflex gain", "1/s"),
    "reflex_threshold": MetricSpec("Model: reflex threshold", "deg/s"),
    "fit_error": MetricSpec("Model: RMS error", "deg"),
}
UNITS = {*DEGREES, *DEGREES_PER_S, *METRES_PER_S2, *MICROVOLTS}
KINDS = {
    "angle": "a knee angle",
    "accelerometers": "accelerometers",
    "gyroscope": "a gyroscope",
    "quaternions": "quaternions",
}
FLAGS = {"l1_m": "--l1", "l2_m": "--l2", "method": "--method", "channel": "--channel"}

INTAKE = Intake(EXAM.name, PendulumSettings, read_any_table)


def pendulum_settings(fields: Mapping[str, object]) -> PendulumSettings:
    settings = INTAKE.settings(fields)
    if settings.unit and known_unit(settings.unit) not in UNITS:
        raise EvokaError(
            f"--unit {settings.unit!r} is not known here; give deg, rad, deg/s, rad/s, m/s2, g or V"
        )
    return settings


def summarise_pendulum(recording: Recording, overrides: Mapping[str, object]) -> Summary:
    settings = pendulum_settings(INTAKE.fields(recording, overrides))
    measured = measure_trials(
        recording,
        settings,
        lambda part: _measure(part, settings, overrides),
        lambda whole: _drops(whole, settings),
        EXAM.words.metrics,
    )
    estimates = measured.estimates
    if "trial_start_s" in measured.series:
        estimates = estimates | {"release_time": Estimate.missing("each drop has its own")}
    return build_summary(
        recording,
        exam=EXAM.name,
        title=EXAM.title,
        conditions={},
        settings=measured.settings,
        metrics={name: spec.metric(estimates[name]) for name, spec in METRICS.items()},
        findings=measured.findings,
        figures=measured.figures,
        series=measured.series,
    )


def _measure(
    recording: Recording, settings: PendulumSettings, overrides: Mapping[str, object]
) -> Measured:
    chosen = select_input(recording, settings)
    unused, made = {"l1_m", "l2_m", "method", "sensitivity_factor", "sensor_range_g"}, chosen.made
    if chosen.inertial:
        result = foreseen(analyse_inertial, chosen.inertial, _of_one_drop(settings))
        made = made | ({"input": "gyroscope and accelerometer"} if result.used_gravity else {})
    elif chosen.is_angle:
        result = analyse_angle(chosen.time_s, chosen.values[0], settings, chosen.euler)
    else:
        range_g = settings.sensor_range_g or chosen.range_g
        settings = settings.model_copy(update={"sensor_range_g": range_g})
        result = foreseen(analyse_sensors, chosen.time_s, chosen.values, _of_one_drop(settings))
        unused = {"channel", "vertical_deg"}
    return Measured(
        METRICS,
        {name: result.estimate(name) for name in METRICS},
        [*result.findings, *chosen.findings, *_unused_options(overrides, unused, chosen)],
        draw_figures(result, chosen),
        _series(result),
        settings.as_used(unused) | made,
    )


def _of_one_drop(settings: PendulumSettings) -> PendulumSettings:
    return PendulumSettings(**settings.model_dump(exclude={"trial"}))


def _drops(recording: Recording, settings: PendulumSettings) -> list[Span]:
    chosen = select_input(recording, settings)
    if chosen.inertial:
        leg = inertial_angle(without_handling(chosen.inertial), settings.smoothing_hz)
        time_s, angle_deg = leg.time_s, leg.angle_deg
    elif chosen.is_angle:
        time_s, angle_deg, _ = leg_angle(chosen.time_s, chosen.values[0], chosen.euler)
    else:
        fused = settings.model_copy(update={"method": "fused"})
        time_s, angle_deg, _ = angle_from_sensors(chosen.time_s, chosen.values, fused)
    return drop_spans_s(time_s, angle_deg, settings.smoothing_hz)


def _unused_options(
    overrides: Mapping[str, object], unused: set[str], chosen: Selection
) -> list[Finding]:
    given = [FLAGS.get(key, key) for key in sorted(unused) if overrides.get(key) is not None]
    if not given:
        return []
    kind = KINDS[str(chosen.made["input"])]
    names = ", ".join(given)
    text = f"The result comes from {kind}, so {names} had no effect."
    return [Finding("option-unused", text, f"Leave out {names}.")]


def export_published(recording: Recording, overrides: Mapping[str, object], path: Path) -> None:
    """Write the paper's CSV, by the paper's method: sensors in m/s², and the rest in degrees."""
    settings = pendulum_settings(INTAKE.fields(recording, overrides))
    if settings.trial is not None:
        raise EvokaError("--paper-csv does not go with --trial; give --start and --end")
    chosen = select_input(within_limits(recording, settings), settings)
    if chosen.is_angle or chosen.inertial:
        raise EvokaError("the paper's layout needs two accelerometers; leave out --paper-csv")
    summed = sum_twice(
        chosen.time_s, chosen.values, settings.lengths_m(), settings.sensitivity_factor
    )
    motion = np.degrees([summed.acceleration_rad_s2, summed.velocity_rad_s, summed.angle_rad])
    time_s = chosen.time_s - chosen.time_s[0]
    write_published_layout(
        path, time_s, chosen.values, motion, offset=summed.offset_m_s2, residual=motion[1, -1]
    )


def _series(result: PendulumResult) -> dict[str, list[float | None]]:
    """At the input's own times. Only the derivatives are smoothed."""
    stride = math.ceil(len(result.time_s) / MAX_SERIES_POINTS)
    time_s, motion = result.time_s[::stride], result.motion
    velocity = np.interp(time_s, motion.time_s, motion.velocity_deg_s)
    acceleration = np.interp(time_s, motion.time_s, motion.acceleration_deg_s2)
    return {
        "time_s": with_nulls(time_s, 5),
        "angle_deg": with_nulls(result.angle_deg[::stride], 3),
        "velocity_deg_s": with_nulls(velocity, 1),
        "acceleration_deg_s2": with_nulls(acceleration, 0),
    }
