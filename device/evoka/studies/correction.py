"""Units in limbs of many builds, as the image model reads them: what its correction is fitted to,
and checked on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Estimate
from evoka.kernels.muap import add_train
from evoka.simulation.common import Floats
from evoka.simulation.muscle import MuscleLayers, MuscleScenario
from evoka.simulation.muscle.anatomy import draw_motor_units
from evoka.simulation.muscle.scenario import SMALLEST_MUSCLE_MM
from evoka.simulation.muscle.simulate import muscle_of
from evoka.simulation.muscle.sources import STEP_MM, moment_nam
from evoka.studies.measuring import (
    BAND_HZ,
    HALF,
    MUSCLE_DEPTH_MM,
    RANGES,
    Array,
    Tissue,
    band_pass,
    corrected,
    fit_image_model,
    terms,
)
from evoka.summaries.summarising import MetricSpec
from evoka_summary.summary import Metric

FITTED, HELD_OUT = 0, 1  # streams of random numbers, so that no seed can give a limb of the fit
MOTOR_UNITS_A_LIMB = 4
EPIDERMIS_MM, EPIDERMIS_S_M = 0.25, 0.02


@dataclass(frozen=True)
class Reading:
    tissue: Tissue
    depth_mm: float  # below the skin
    strength_nam: float
    apparent_mm: float
    apparent_nam: float

    @property
    def corrected(self) -> tuple[float, float]:
        return corrected(self.apparent_mm, self.apparent_nam, self.tissue)


def fit_correction(readings: Sequence[Reading]) -> Floats:
    rows = np.array([terms(each.apparent_mm, each.tissue) for each in readings])
    gains = [(r.depth_mm / r.apparent_mm, r.strength_nam / r.apparent_nam) for r in readings]
    return np.asarray(np.linalg.lstsq(rows, np.log(gains))[0])


def correction_metrics(readings: Sequence[Reading]) -> dict[str, Metric]:
    truths = np.array([(each.depth_mm, each.strength_nam) for each in readings])
    metrics, note = {}, f"{len(readings)} units in limbs not used in the fit"
    for state, values in (
        ("uncorrected", np.array([(each.apparent_mm, each.apparent_nam) for each in readings])),
        ("corrected", np.array([each.corrected for each in readings])),
    ):
        depth_mm, strength_nam = np.abs(values - truths).T
        for name, label, unit, value in (
            ("depth_error", "Median error of depth", "mm", np.median(depth_mm)),
            ("depth_error_p95", "95th centile of that error", "mm", np.quantile(depth_mm, 0.95)),
            ("depth_error_worst", "Worst error of depth", "mm", depth_mm.max()),
            (
                "strength_error",
                "Median error of strength",
                "%",
                100 * np.median(strength_nam / truths[:, 1]),
            ),
        ):
            spec = MetricSpec(f"{label}, {state}", unit, note=note)
            metrics[f"{name}_{state}"] = spec.metric(Estimate(float(value)))
    return metrics


def _draw_limb(rng: np.random.Generator) -> tuple[Tissue, MuscleLayers]:
    """Half have an epidermis of their own, of which `Tissue` knows only through the mean."""
    while True:
        drawn = {name: float(np.exp(rng.uniform(*np.log(ends)))) for name, ends in RANGES.items()}
        tissue = Tissue(**drawn)
        if tissue.radius_mm - tissue.cover_mm >= SMALLEST_MUSCLE_MM:
            break
    epidermis_mm = EPIDERMIS_MM * int(rng.integers(2))
    dermis_mm = tissue.skin_mm - epidermis_mm
    return tissue, MuscleLayers(
        radius_mm=tissue.radius_mm,
        fat_mm=tissue.fat_mm,
        fat_s_m=tissue.fat_s_m,
        dermis_mm=dermis_mm,
        dermis_s_m=(tissue.skin_mm * tissue.skin_s_m - epidermis_mm * EPIDERMIS_S_M) / dermis_mm,
        epidermis_mm=epidermis_mm,
        epidermis_s_m=EPIDERMIS_S_M,
    )


def read_limb(stream: int, seed: int, number: int) -> list[Reading]:
    """Units of the pool's smaller half, straight under an array of its own, without noise."""
    rng = np.random.default_rng([stream, seed, number])
    tissue, layers = _draw_limb(rng)
    scenario = MuscleScenario(
        unit_count=MOTOR_UNITS_A_LIMB,
        fast_share=0,
        layers=layers,
        fibre_length_mm=rng.uniform(110, 180),
        channel_count=int(rng.integers(8, 16)),
        spacing_mm=rng.uniform(5, 10),
        array_centre_mm=rng.uniform(0, 30),
    )
    motor_units = replace(
        draw_motor_units(scenario, rng),
        depth_mm=rng.uniform(*MUSCLE_DEPTH_MM, MOTOR_UNITS_A_LIMB),
        across_mm=np.zeros(MOTOR_UNITS_A_LIMB),
    )
    muscle, rate_hz = muscle_of(motor_units, scenario, rng), scenario.rate_hz
    array = Array(muscle.electrodes_mm, np.ones(scenario.channel_count, bool), rate_hz, BAND_HZ)
    readings = []
    for motor_unit, shape_uv in enumerate(muscle.shapes_uv):
        signals_uv, middle = np.zeros((16 * HALF, scenario.channel_count)), 8 * HALF
        speed = 1000 * motor_units.velocity_m_s[motor_unit : motor_unit + 1] / STEP_MM / rate_hz
        add_train(signals_uv, shape_uv, np.array([middle - HALF / 4]), speed)
        waveform_uv = band_pass(signals_uv.T, rate_hz, BAND_HZ).T[middle - HALF : middle + HALF]
        fit = fit_image_model(waveform_uv, array)
        depth_mm = float(motor_units.depth_mm[motor_unit] + layers.cover_mm)
        strength_nam = float(
            motor_units.fibre_count[motor_unit]
            * moment_nam(motor_units.fibre_diameter_um[motor_unit])
        )
        readings.append(
            Reading(tissue, depth_mm, strength_nam, fit.fibre.distance_mm, abs(fit.moment_nam))
        )
    return readings
