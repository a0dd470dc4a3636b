"""Simulate many contractions on all cores, and measure each as the exam would."""

import math
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from evoka.errors import EvokaError
from evoka.simulation.common import Floats
from evoka.simulation.muscle import MusclePhase, MuscleScenario, MuscleSimulation
from evoka.simulation.muscle.simulate import build_muscle, contract
from evoka.studies.measuring import measure_array

# A held contraction is measured once its slowest twitches have built up.
SETTLING_S, HELD_S = 1.0, 1.0
HELD = MusclePhase(pattern="maximal", duration_s=SETTLING_S + HELD_S)
RATES_HZ = ((30, 20), (40, 30), (50, 40))  # slow, fast
USUAL_RATES_HZ = RATES_HZ[1]

Values: TypeAlias = dict[str, float | None]


@dataclass(frozen=True)
class Condition:
    name: str
    scenario: MuscleScenario  # of one phase


@dataclass(frozen=True)
class Run:
    """`simulate_muscle(condition.scenario, seed=seed)` gives its signals again."""

    condition: Condition
    repeat: int
    seed: int
    values: Values


@dataclass(frozen=True)
class _Job:
    conditions: Sequence[Condition]
    repeat: int
    seed: int


def run_conditions(
    groups: Sequence[Sequence[Condition]],
    *,
    run_count: int,
    seed: int,
    workers: int | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Run]:
    """Repeat all conditions until there are `run_count` runs or more. In each repeat every group
    has a new muscle, which its conditions share; they may differ only in how it contracts."""
    per_repeat = sum(map(len, groups))
    repeats = math.ceil(run_count / per_repeat)
    # Seeds follow from a job's place, never from who runs it or when.
    jobs = [
        _Job(group, repeat, int(np.random.SeedSequence([seed, repeat, index]).generate_state(1)[0]))
        for repeat in range(repeats)
        for index, group in enumerate(groups)
    ]
    runs: list[Run] = []
    on_progress(0, repeats * per_repeat)
    for finished in _results(jobs, min(workers or core_count(), len(jobs))):
        runs += finished
        on_progress(len(runs), repeats * per_repeat)
    return runs


def changed(groups: Sequence[Sequence[Condition]], **change: object) -> list[list[Condition]]:
    """The same conditions, with other values for some of the scenario's keys."""
    return [[Condition(c.name, c.scenario.model_copy(update=change)) for c in g] for g in groups]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _results(jobs: Sequence[_Job], workers: int) -> Iterator[list[Run]]:
    if workers == 1:
        yield from map(_run_job, jobs)
        return
    # Spawned, because the progress bar's thread makes a fork unsafe.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _leave_interrupts)
    try:
        yield from pool.map(_run_job, jobs)
    except BrokenExecutor:
        raise EvokaError("a worker was stopped, perhaps for memory; give fewer --workers") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _leave_interrupts() -> None:
    """Ctrl-C is for the parent to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_job(job: _Job) -> list[Run]:
    muscle = build_muscle(job.conditions[0].scenario, job.seed)
    energies = np.array([np.square(shape_uv).sum() for shape_uv in muscle.shapes_uv])
    runs = []
    for condition in job.conditions:
        simulation = contract(muscle, condition.scenario, job.seed)
        values = _measured(simulation) | _truths(
            simulation, energies / muscle.motor_units.velocity_m_s
        )
        runs.append(Run(condition, job.repeat, job.seed, values))
    return runs


def _truths(simulation: MuscleSimulation, firing_energies: Floats) -> Values:
    """What the array sees is each unit weighted by the energy that its firings give there."""
    motor_units = simulation.units
    seen = firing_energies * [len(times_s) for times_s in simulation.firings_s]
    seen /= seen.sum()
    is_fast, fibres, near = motor_units.is_fast, motor_units.fibre_count, motor_units.zone == 1
    return {
        "fast_percent": 100 * float(is_fast.mean()),
        "near_fast_percent": 100 * float(is_fast[near].mean()),
        "seen_fast_percent": 100 * float(seen[is_fast].sum()),
        "seen_strongest_percent": 100 * float(seen.max()),
        "seen_velocity_m_s": float(np.sum(seen * motor_units.velocity_m_s)),
        "fast_fibre_percent": 100 * float(np.average(is_fast, weights=fibres)),
        "near_fast_fibre_percent": 100 * float(np.average(is_fast[near], weights=fibres[near])),
    }


def _measured(simulation: MuscleSimulation) -> Values:
    """Held: the mean force and the EMG once settled. Rapid: the peak force and the burst's EMG."""
    scenario = simulation.scenario
    if scenario.phases[0].pattern == "maximal":
        window = slice(round(SETTLING_S * scenario.rate_hz), None)
        force_n = simulation.force_n[window].mean()
    else:
        window = slice(round(scenario.burst_s * scenario.rate_hz))
        force_n = simulation.force_n.max()
    found = measure_array(
        simulation.differential_uv[:, window], scenario.rate_hz, scenario.spacing_mm
    )
    return {
        "force_n": float(force_n),
        "arv_uv": found["arv"].value,
        "mdf_hz": found["mdf"].value,
        "mfcv_m_s": None if found["mfcv"].reliable is False else found["mfcv"].value,
    }
