"""Each kernel beside its peer, on one thread: `python -m tests.benchmarks.kernels OUT.json`."""

import json
import sys
import time
import timeit
from pathlib import Path

import numpy as np
from mne.time_frequency import tfr_array_morlet
from scipy import signal
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from evoka.analysis.fwave.histogram import Histogram
from evoka.analysis.fwave.mixture import TOLERANCE, choose_mixture
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.kernels.filters import sos_filter
from evoka.kernels.plf import phase_locking
from evoka.simulation.muscle import MuscleScenario
from evoka.simulation.muscle.anatomy import draw_fibres, draw_motor_units
from evoka.simulation.muscle.conductor import HalfSpace
from evoka.simulation.muscle.potentials import motor_unit_potential_uv
from evoka.simulation.muscle.sources import source_currents_ua

MIN_ROUNDS = 3
PAIR_CPU_S = 3.0  # quick pairs get more rounds, up to this


def plf_pair():
    epochs = np.random.default_rng(0).normal(size=(40, 27, 3000))
    frequencies_hz = np.arange(3.0, 21.0)

    def ours():
        return [phase_locking(each, 1000, frequencies_hz, 5) for each in epochs.swapaxes(0, 1)]

    def peer():
        return tfr_array_morlet(epochs, 1000, frequencies_hz, n_cycles=5, output="itc")

    return ours, peer, 2e-3


def mixture_pair(peer_tolerance=TOLERANCE):
    """Both give the mean, SD and weight of each component of the model that BIC chose. Both stop
    on the gain in log-likelihood per value."""
    rng = np.random.default_rng(0)
    values = np.concatenate([rng.normal(mean, mean / 10, 100) for mean in (2, 5, 12)])
    options = {"n_init": 5, "tol": peer_tolerance, "max_iter": 500, "random_state": 0}

    def ours():
        mixture = choose_mixture(Histogram.of(values, 0.1), FwaveSettings(max_type2=6))
        return sorted((0.1 * c.mean, 0.1 * c.sd, c.weight) for c in mixture.components)

    def peer():
        column = values[:, None]
        fits = [GaussianMixture(n, covariance_type="spherical", **options) for n in range(1, 7)]
        best = min(fits, key=lambda fit: fit.fit(column).bic(column))
        return sorted(zip(best.means_[:, 0], best.covariances_**0.5, best.weights_, strict=True))

    return ours, peer, 0.01  # a tenth of a class: ours sees only the histogram


def filter_pair():
    sos = signal.butter(4, [20, 900], "bandpass", fs=8000, output="sos")
    values = np.random.default_rng(0).normal(size=(16, 480_000))
    return lambda: sos_filter(sos, values)[0], lambda: signal.sosfilt(sos, values), 1e-11


class NumpyHalfSpace(HalfSpace):
    """In single precision like the kernel, in place, with no broadcasting in the loop."""

    def transfer_ohm(self, fibres, electrodes_mm, step_mm, node_count):
        squared = fibres.across_mm**2 + (fibres.depth_mm + self.cover_mm) ** 2
        across = np.tile(np.float32(self.along_s_m / self.across_s_m * squared), (node_count, 1))
        travelled = step_mm * np.arange(node_count)[:, None]
        down = np.maximum(fibres.end_plate_mm - travelled, fibres.low_end_mm)
        up = np.minimum(fibres.end_plate_mm + travelled, fibres.high_end_mm)
        per_mm = np.zeros((node_count, len(electrodes_mm)))
        work, ones = np.empty_like(across), np.ones(len(squared), np.float32)
        for places in (np.float32(down), np.float32(up)):
            for column, electrode in enumerate(np.float32(electrodes_mm)):
                np.square(np.subtract(places, electrode, out=work), out=work)
                np.sqrt(np.add(work, across, out=work), out=work)
                per_mm[:, column] += np.divide(1, work, out=work) @ ones
        return 1000 * per_mm / (2 * np.pi * self.across_s_m)


def muap_pair():
    """Both give the potentials of 500 units on 15 differential channels, in µV."""
    scenario, rng = MuscleScenario(unit_count=500), np.random.default_rng(0)
    units = draw_motor_units(scenario, rng)
    fibres = draw_fibres(units, scenario.fibre_length_mm, rng)
    currents_ua = [source_currents_ua("rosenfalck", each) for each in units.fibre_diameter_um]
    electrodes_mm = 5.0 * np.arange(16) - 22.5

    def potentials(kind):
        tissue = kind(0.5, 0.1, 3.0)
        pairs = zip(fibres, currents_ua, strict=True)
        return np.diff(
            np.vstack([motor_unit_potential_uv(*p, tissue, electrodes_mm) for p in pairs])
        )

    return lambda: potentials(HalfSpace), lambda: potentials(NumpyHalfSpace), 0.05


PAIRS = {"plf": plf_pair, "mixture": mixture_pair, "filter": filter_pair, "muap": muap_pair}


def largest_difference(found, expected, tolerance):
    found, expected = np.asarray(found), np.asarray(expected)
    if found.shape != expected.shape:
        raise SystemExit(f"ours is shaped {found.shape}, and the peer's {expected.shape}")
    difference = np.abs(found - expected).max()
    if not difference <= tolerance:
        raise SystemExit(f"ours and the peer differ by {difference:.1e}, over {tolerance:.0e}")
    return difference


def measure(name, ours, peer, tolerance):
    """The least CPU time of each. They take turns, so that other load falls on both alike."""
    print(f"{name}: ", end="", flush=True)
    difference = largest_difference(ours(), peer(), tolerance)
    rounds = []
    while len(rounds) < MIN_ROUNDS or np.sum(rounds) < PAIR_CPU_S:
        rounds.append([timeit.timeit(f, timer=time.process_time, number=1) for f in (ours, peer)])
    ours_s, peer_s = np.min(rounds, axis=0).tolist()
    ratio = peer_s / ours_s
    print(f"{ours_s:.4f} s against {peer_s:.4f} s, ratio {ratio:.1f}, within {difference:.0e}")
    return {"ours_s": ours_s, "peer_s": peer_s, "ratio": ratio}


def main(output="build/bench.json"):
    with threadpool_limits(1):
        results = {name: measure(name, *pair()) for name, pair in PAIRS.items()}
        measure("mixture, with the peer at its default tolerance", *mixture_pair(1e-3))
    path = Path(output)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(results, indent=2) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
