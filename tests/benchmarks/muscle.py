"""The muscle simulator's speed and memory: `python -m tests.benchmarks.muscle [RUNS]`."""

import json
import resource
import sys
import time
from dataclasses import dataclass

import numpy as np

from evoka.exams.muscle_studies import fibre_type, rapid
from evoka.exams.muscle_studies.runs import core_count, run_conditions
from evoka.simulation.muscle import MusclePhase, MuscleScenario, simulate_muscle
from evoka.simulation.muscle.anatomy import draw_fibres, draw_units
from evoka.simulation.muscle.conductor import HalfSpace
from evoka.simulation.muscle.potentials import unit_potential_uv
from evoka.simulation.muscle.sources import source_currents_ua


@dataclass(frozen=True)
class NumpyHalfSpace(HalfSpace):
    """In single precision like the kernel, in place, and in pieces that fit the cache."""

    def transfer_ohm(self, fibres, electrodes_mm, step_mm, node_count):
        squared = fibres.across_mm**2 + (fibres.depth_mm + self.cover_mm) ** 2
        across = np.float32(self.along_s_m / self.across_s_m * squared)
        travelled = step_mm * np.arange(node_count)[:, None]
        down = np.maximum(fibres.end_plate_mm - travelled, fibres.low_end_mm)
        up = np.minimum(fibres.end_plate_mm + travelled, fibres.high_end_mm)
        per_mm = np.zeros((node_count, len(electrodes_mm)))
        work = np.empty(down.shape, np.float32)
        for places in (np.float32(down), np.float32(up)):
            for column, electrode in enumerate(np.float32(electrodes_mm)):
                np.square(np.subtract(places, electrode, out=work), out=work)
                np.sqrt(np.add(work, across, out=work), out=work)
                per_mm[:, column] += np.divide(1, work, out=work).sum(axis=1)
        return 1000 * per_mm / (2 * np.pi * self.across_s_m)


def muap_pair():
    """Both give the potentials of 500 units on 15 channels, in µV."""
    scenario, rng = MuscleScenario(), np.random.default_rng(0)
    units = draw_units(scenario, rng)
    fibres = draw_fibres(units, scenario.fibre_length_mm, rng)
    currents_ua = [source_currents_ua("rosenfalck", each) for each in units.fibre_diameter_um]
    electrodes_mm = 5.0 * np.arange(16) - 22.5

    def potentials(kind):
        tissue = kind(0.5, 0.1, 3.0)
        pairs = zip(fibres, currents_ua, strict=True)
        return np.diff(np.vstack([unit_potential_uv(*p, tissue, electrodes_mm) for p in pairs]))

    return lambda: potentials(HalfSpace), lambda: potentials(NumpyHalfSpace), 0.05


def _usage():
    return [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]


def _cost(work, workers=0):
    """The memory is an upper bound: it takes every process to peak at once."""
    before, start_s = _usage(), time.perf_counter()
    work()
    wall_s, after = time.perf_counter() - start_s, _usage()
    before_s, after_s = (sum(u.ru_utime + u.ru_stime for u in each) for each in (before, after))
    peak_mb = (after[0].ru_maxrss + workers * after[1].ru_maxrss) / 1024
    return {"wall_s": wall_s, "cpu_s": after_s - before_s, "peak_mb": peak_mb}


def main(run_count=1000):
    held = MuscleScenario(phases=[MusclePhase(pattern="maximal", duration_s=5)])
    print("simulate_5_s", json.dumps(_cost(lambda: simulate_muscle(held))), flush=True)
    for name, study in (("study_rapid", rapid.STUDY), ("study_fibre_type", fibre_type.STUDY)):
        groups = study.groups("dipole")
        cost = _cost(lambda g=groups: run_conditions(g, run_count=run_count, seed=0), core_count())
        print(name, json.dumps(cost), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
