"""The muscle simulator's speed and memory: `python -m tests.benchmarks.muscle [RUNS]`."""

import json
import resource
import sys
import time

from evoka.simulation.muscle import MusclePhase, MuscleScenario, simulate_muscle
from evoka.studies import fibre_type, rapid
from evoka.studies.runs import core_count, run_conditions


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
