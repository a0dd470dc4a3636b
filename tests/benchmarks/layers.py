"""The finite elements' speed and accuracy: `python -m tests.benchmarks.layers`.

With `--fit`, it prints the coefficients of analysis/motor_units/tissue.py instead.
"""

import json
import sys
import time

import numpy as np

from evoka.simulation.muscle import MuscleLayers, MusclePhase, MuscleScenario, simulate_muscle
from evoka.simulation.muscle.cylinder import LayeredCylinder
from evoka.studies.correction import FITTED, fit_correction, read_limb
from tests.helpers.bessel_cylinder import LIMBS, PLACES_MM, BesselCylinder, error_percent, fibre_uv

FITTED_LIMBS = 120


def _seconds(work):
    start_s = time.process_time()
    work()
    return time.process_time() - start_s


def _potentials(kind, layers):
    conductor = kind(layers, 0.5, 0.1)
    return [fibre_uv(conductor, *place) for place in PLACES_MM]


def measure() -> dict:
    """One geometry: the publication's larger limb with its thinnest cover, which needs the most
    modes, and six fibres in it. The peer is the Bessel series."""
    layers = MuscleLayers(radius_mm=60, dermis_mm=0.5)
    ours_s, peer_s = (
        min(_seconds(lambda k=kind: _potentials(k, layers)) for _ in range(3))
        for kind in (LayeredCylinder, BesselCylinder)
    )
    return {"layers": {"ours_s": ours_s, "peer_s": peer_s, "ratio": ours_s / peer_s}}


def fit():
    readings = [each for limb in range(FITTED_LIMBS) for each in read_limb(FITTED, 0, limb)]
    for name, column in zip(("DEPTH", "STRENGTH"), fit_correction(readings).T, strict=True):
        print(name, "=", tuple(column.round(5).tolist()))
    apparent_mm = [each.apparent_mm for each in readings]
    print(f"APPARENT_MM spans {min(apparent_mm):.1f} to {max(apparent_mm):.1f}")


def main():
    print(json.dumps(measure()))
    held = [MusclePhase(pattern="maximal", duration_s=5)]
    whole_s = _seconds(lambda: simulate_muscle(MuscleScenario(layers=MuscleLayers(), phases=held)))
    print(f"500 units, 5 s: {whole_s:.1f} s")
    for name, layers in LIMBS.items():
        exact, errors = _potentials(BesselCylinder, layers), []
        for refinement in (0.25, 0.5, 1):
            ours = _potentials(lambda *tissue, r=refinement: LayeredCylinder(*tissue, r), layers)
            errors.append(max(map(error_percent, ours, exact)))
        solve_s = _seconds(lambda limb=layers: LayeredCylinder(limb, 0.5, 0.1))
        print(f"{name}: {solve_s:.2f} s; worst % at 4, 2, 1 × the size:", np.round(errors, 2))


if __name__ == "__main__":
    fit() if "--fit" in sys.argv else main()
