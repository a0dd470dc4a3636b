"""Phases by the Morlet transform, and how well they lock over trials.

A wavelet has σt = cycles / (2πf), as in MNE, and sees zeros beyond the epoch's ends."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evoka.native import doubles, ffi, lib


def phase_locking(
    epochs: ArrayLike,
    rate_hz: float,
    frequencies_hz: ArrayLike,
    cycles: float,
    at: range | None = None,
) -> NDArray[np.float64]:
    """From one channel's trials × samples, the PLF as frequencies × the samples `at`."""
    return _transform(epochs, np.asarray(frequencies_hz) / rate_hz, cycles, at, ffi.NULL)


def unit_phasors(
    epochs: NDArray[np.float64], rate_hz: float, frequency_hz: float, cycles: float, at: range
) -> NDArray[np.complex64]:
    """Trials × the samples `at`. Phases are against a cosine that starts with the epoch."""
    phasors = np.empty((len(epochs), len(at)), dtype=np.complex64)
    frequency = np.array([frequency_hz / rate_hz])
    _transform(epochs, frequency, cycles, at, ffi.from_buffer("float[]", phasors))
    return phasors


def _transform(
    epochs: ArrayLike, per_sample: ArrayLike, cycles: float, at: range | None, phasors: object
) -> NDArray[np.float64]:
    values = np.asarray(epochs, dtype=np.float64)
    frequencies = np.ascontiguousarray(per_sample, dtype=np.float64)
    if values.ndim != 2 or not values.size or not np.isfinite(values).all():
        raise ValueError("epochs must be finite, and shaped (trials, samples)")
    if frequencies.ndim != 1 or not np.all((frequencies >= 1e-6) & (frequencies < 0.5)):
        raise ValueError("frequencies must be a list between 0 and half the sample rate")
    if not 5 <= cycles <= 100:  # with fewer, the wavelet's mean is no longer negligible
        raise ValueError(f"5 to 100 cycles, got {cycles}")
    trials, samples = values.shape
    at = range(samples) if at is None else at
    if not (at and at.step > 0 and at[0] >= 0 and at[-1] < samples):
        raise ValueError(f"{at} does not run forwards within {samples} samples")

    # One channel of many needs no copy, as long as each trial's samples lie together.
    if not (values.flags.aligned and values.strides[0] >= 0 and values[0].flags.c_contiguous):
        values = values.copy()
    stride = values.strides[0] // values.itemsize
    fields = (trials, samples, doubles(frequencies), len(frequencies), cycles)
    job = ffi.new("plf_job *", (*fields, at.start, at.step, len(at), stride))
    work = np.empty(lib.plf_work_floats(job), dtype=np.float32)
    sums = np.zeros((len(frequencies), len(at)), dtype=np.complex128)
    lib.plf_sum_phasors(
        job,
        ffi.cast("double *", values.ctypes.data),
        doubles(sums.view(np.float64)),
        phasors,
        ffi.from_buffer("float[]", work),
    )
    plf = np.abs(sums)
    plf /= trials
    return np.minimum(plf, 1.0, out=plf)
