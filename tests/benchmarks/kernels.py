"""`make bench`: each kernel beside its peer, in one run and on one thread."""

import json
import sys
import timeit
from pathlib import Path

import numpy as np
from mne.time_frequency import tfr_array_morlet
from scipy import signal
from sklearn.mixture import GaussianMixture

from evoka.analysis.fwave.histogram import Histogram
from evoka.analysis.fwave.mixture import choose_mixture
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.kernels.filters import sos_filter
from evoka.kernels.plf import phase_locking
from tests.benchmarks.muscle import muap_pair


def plf_pair():
    epochs = np.random.default_rng(0).normal(size=(40, 27, 3000))
    frequencies_hz = np.arange(3.0, 21.0)

    def ours():
        return [phase_locking(each, 1000, frequencies_hz, 5) for each in epochs.swapaxes(0, 1)]

    def peer():
        return tfr_array_morlet(epochs, 1000, frequencies_hz, n_cycles=5, output="itc")

    return ours, peer, 2e-3


def filter_pair():
    sos = signal.butter(4, [20, 900], "bandpass", fs=8000, output="sos")
    values = np.random.default_rng(0).normal(size=(16, 480_000))
    return lambda: sos_filter(sos, values)[0], lambda: signal.sosfilt(sos, values), 1e-9


def mixture_pair():
    """Both give the means of the model that BIC chose."""
    rng = np.random.default_rng(0)
    values = np.concatenate([rng.normal(mean, mean / 10, 100) for mean in (2, 5, 12)])

    def ours():
        mixture = choose_mixture(Histogram.of(values, 0.1), FwaveSettings(max_type2=6))
        return np.sort([0.1 * component.mean for component in mixture.components])

    def peer():
        column = values[:, None]
        fits = [GaussianMixture(n, n_init=5, random_state=0).fit(column) for n in range(1, 7)]
        return np.sort(min(fits, key=lambda fit: fit.bic(column)).means_[:, 0])

    return ours, peer, 0.1


def measure(ours, peer, tolerance):
    np.testing.assert_allclose(ours(), peer(), atol=tolerance)
    ours_s, peer_s = (min(timeit.repeat(work, number=1, repeat=7)) for work in (ours, peer))
    return {"ours_s": ours_s, "peer_s": peer_s, "ratio": peer_s / ours_s}


if __name__ == "__main__":
    pairs = {"plf": plf_pair, "filter": filter_pair, "mixture": mixture_pair, "muap": muap_pair}
    results = {name: measure(*pair()) for name, pair in pairs.items()}
    path = Path(sys.argv[1])
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(results, indent=2) + "\n")
    print(path.read_text())
