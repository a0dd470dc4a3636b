"""Each kernel beside its peer, on one thread: `python -m tests.benchmarks.kernels OUT.json`."""

import ctypes
import json
import sys
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from mne.time_frequency import tfr_array_morlet
from scipy import signal
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.spectra import band_pass
from evoka.analysis.fwave.histogram import Histogram
from evoka.analysis.fwave.mixture import choose_mixture
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.tms.cleaning import PAD_S, band_pass_sections
from evoka.kernels.filters import sos_filter_zero_phase
from evoka.kernels.plf import phase_locking
from evoka.simulation.muscle import MuscleScenario
from evoka.simulation.muscle.anatomy import draw_fibres, draw_motor_units
from evoka.simulation.muscle.conductor import HalfSpace
from evoka.simulation.muscle.potentials import motor_unit_potential_uv
from evoka.simulation.muscle.sources import source_currents_ua

MIN_ROUNDS = 3
PAIR_CPU_S = 3.0  # quick pairs get more rounds, up to this
PR_SET_THP_DISABLE = 41


class Pair(NamedTuple):
    ours: Callable
    peer: Callable
    tolerance: float
    expected: Callable | None = None  # where the peer's defaults give another result than ours


def plf_pair():
    epochs = np.random.default_rng(0).normal(size=(40, 27, 3000))
    frequencies_hz = np.arange(3.0, 21.0)

    def ours():
        return [phase_locking(each, 1000, frequencies_hz, 5) for each in epochs.swapaxes(0, 1)]

    def peer():
        return tfr_array_morlet(epochs, 1000, frequencies_hz, n_cycles=5, output="itc")

    return Pair(ours, peer, 2e-3)


def mixture_pair():
    """Both give the mean, SD and weight of each component of the model that BIC chose. The peer
    stops at its default tolerance, which is 100 times as loose as ours."""
    rng = np.random.default_rng(0)
    values = np.concatenate([rng.normal(mean, mean / 10, 100) for mean in (2, 5, 12)])
    options = {"n_init": 5, "random_state": 0}

    def ours():
        mixture = choose_mixture(Histogram.of(values, 0.1), FwaveSettings(max_type2=6))
        return sorted((0.1 * c.mean, 0.1 * c.sd, c.weight) for c in mixture.components)

    def peer():
        column = values[:, None]
        fits = [GaussianMixture(n, covariance_type="spherical", **options) for n in range(1, 7)]
        best = min(fits, key=lambda fit: fit.fit(column).bic(column))
        return sorted(zip(best.means_[:, 0], best.covariances_**0.5, best.weights_, strict=True))

    return Pair(ours, peer, 0.01)  # a tenth of a class: ours sees only the histogram


def zero_phase_pair(ours, sos, values, pad_samples):
    """The peer is timed with its own short padding, and compared when given ours."""
    return Pair(
        ours,
        lambda: signal.sosfiltfilt(sos, values),
        1e-9,
        lambda: signal.sosfiltfilt(sos, values, padtype="even", padlen=pad_samples),
    )


def zero_phase_16_pair():
    """Surface EMG's band-pass."""
    values, band_hz = np.random.default_rng(0).normal(size=(16, 60_000)), EmgSettings().band_hz
    sos = signal.butter(4, band_hz, "bandpass", fs=4000, output="sos")
    pad = round(2 * 4000 / band_hz[0])
    return zero_phase_pair(lambda: band_pass(values, 4000, band_hz), sos, values, pad)


def zero_phase_1_pair():
    """TMS-EEG's band-pass."""
    values, pad = np.random.default_rng(0).normal(size=(1, 200_000)), round(PAD_S * 1000)
    sos = band_pass_sections(1000)
    return zero_phase_pair(
        lambda: sos_filter_zero_phase(sos, values, pad_samples=pad), sos, values, pad
    )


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

    return Pair(lambda: potentials(HalfSpace), lambda: potentials(NumpyHalfSpace), 0.05)


PAIRS = {
    "plf": plf_pair,
    "zero_phase_16": zero_phase_16_pair,
    "zero_phase_1": zero_phase_1_pair,
    "mixture": mixture_pair,
    "muap": muap_pair,
}


def largest_difference(found, expected, tolerance):
    found, expected = np.asarray(found), np.asarray(expected)
    if found.shape != expected.shape:
        raise SystemExit(f"ours is shaped {found.shape}, and the peer's {expected.shape}")
    difference = np.abs(found - expected).max()
    if not difference <= tolerance:
        raise SystemExit(f"ours and the peer differ by {difference:.1e}, over {tolerance:.0e}")
    return difference


def measure(name, ours, peer, tolerance, expected=None):
    """The least CPU time of each. They take turns, so that other load falls on both alike."""
    print(f"{name}: ", end="", flush=True)
    difference = largest_difference(ours(), (expected or peer)(), tolerance)
    rounds = []
    while len(rounds) < MIN_ROUNDS or np.sum(rounds) < PAIR_CPU_S:
        rounds.append([timeit.timeit(f, timer=time.process_time, number=1) for f in (ours, peer)])
    ours_s, peer_s = np.min(rounds, axis=0).tolist()
    ratio = peer_s / ours_s
    print(f"{ours_s:.4f} s against {peer_s:.4f} s, ratio {ratio:.1f}, within {difference:.0e}")
    return {"ours_s": ours_s, "peer_s": peer_s, "ratio": ratio}


def main(output="build/bench.json"):
    if (
        sys.platform == "linux"
    ):  # huge pages make fresh memory cheap, and not every machine has them
        ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0)
    with threadpool_limits(1):
        results = {name: measure(name, *pair()) for name, pair in PAIRS.items()}
    path = Path(output)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(results, indent=2) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
