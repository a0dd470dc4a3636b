"""Make what is not yet explained white, in time and across the channels.

Potentials of different units are much alike, and so is the background of distant ones. Whitening
plays down what they share. After it, the best match is the likeliest one.
"""

import numpy as np
from scipy import linalg

from evoka.analysis.emg.motor_units.trains import correlate
from evoka.analysis.estimate import Floats

# All were chosen on simulated motor units and a real vastus lateralis.
ORDER = 12  # samples from which the next one is predicted
OWN_SHARE = 1e-4  # of the units' power counts as noise: no potential repeats exactly
FLOOR = 1e-5  # white, so that bands which the filter emptied are not raised again


def lagged_products(signals: Floats) -> Floats:
    """The covariance of each sample with the `ORDER` before it, oldest first."""
    count = len(signals)
    by_lag = [signals[: count - lag].T @ signals[lag:] / count for lag in range(ORDER + 1)]
    lags = range(ORDER + 1)
    return np.block([[by_lag[j - i] if j >= i else by_lag[i - j].T for j in lags] for i in lags])


def whitened(signals: Floats, products: Floats, residual_products: Floats) -> Floats:
    """The errors of a linear prediction that suits the residual. `products` are the signals'."""
    channels = signals.shape[1]
    noise = residual_products + OWN_SHARE * products
    noise += FLOOR * np.mean(np.diag(products)) * np.eye(len(noise))
    past = slice(-channels)
    weights = linalg.solve(noise[past, past], noise[past, -channels:], assume_a="pos")
    errors = np.vstack([-weights, np.eye(channels)])
    powers, axes = np.linalg.eigh(errors.T @ noise @ errors)
    filters = (errors @ (axes / np.sqrt(powers)) @ axes.T).T.reshape(channels, ORDER + 1, channels)
    # No lag follows the present, so the filter is padded to keep that in its middle.
    centred = np.pad(filters, [(0, 0), (0, ORDER - 1), (0, 0)])
    return np.ascontiguousarray(correlate(signals, centred).T, dtype=np.float64)
