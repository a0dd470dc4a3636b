"""Second-order-section filtering along the last axis, all channels at once."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evoka.native import doubles, lib

HUGE_PAGE_BYTES = 2**21


def sos_filter(
    sos: ArrayLike, signals: ArrayLike, state: ArrayLike = 0.0
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Filter forwards. Returns the output and the final state, shaped (..., sections, 2)."""
    sections = _checked_sections(sos)
    values = np.ascontiguousarray(signals, dtype=np.float64)
    final_state = np.empty((*values.shape[:-1], len(sections), 2))
    final_state[...] = state
    output = _output_for(values)
    status = lib.sos_filter(
        doubles(sections),
        len(sections),
        doubles(values),
        doubles(output),
        math.prod(values.shape[:-1]),
        values.shape[-1],
        doubles(final_state),
    )
    if status != 0:
        raise ValueError(f"at most {lib.SOS_MAX_SECTIONS} sections, got {len(sections)}")
    return output, final_state


def sos_filter_zero_phase(
    sos: ArrayLike, signals: ArrayLike, *, pad_samples: int
) -> NDArray[np.float64]:
    """Filter forwards and backwards, after mirroring `pad_samples` at each end."""
    values = np.asarray(signals, dtype=np.float64)
    length = values.shape[-1]
    pad = min(pad_samples, length - 1)
    values = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(pad, pad)], mode="reflect")
    settled = _settled_state(_checked_sections(sos))
    for _ in range(2):
        values = np.ascontiguousarray(values)  # here, so that the last pass's array is freed
        values = sos_filter(sos, values, settled * values[..., :1, None])[0][..., ::-1]
    return values[..., pad : pad + length]


def _output_for(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Getting fresh memory takes as long as filtering it, and is quickest in whole huge pages."""
    if values.nbytes < 8 * HUGE_PAGE_BYTES:
        return np.empty_like(values)
    memory = np.empty(values.size + 2 * HUGE_PAGE_BYTES // values.itemsize)
    first = -memory.ctypes.data % HUGE_PAGE_BYTES // values.itemsize
    return memory[first : first + values.size].reshape(values.shape)


def _checked_sections(sos: ArrayLike) -> NDArray[np.float64]:
    sections = np.ascontiguousarray(sos, dtype=np.float64)
    if sections.ndim != 2 or sections.shape[1] != 6 or np.any(sections[:, 3] != 1):
        raise ValueError("sos must be shaped (sections, 6), with a0 = 1")
    return sections


def _settled_state(sections: NDArray[np.float64]) -> NDArray[np.float64]:
    """The state after an input of 1 for ever, so that a start from it has no transient."""
    outputs = np.cumprod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))
    inputs = np.append(1.0, outputs[:-1])
    first = outputs - sections[:, 0] * inputs
    second = sections[:, 2] * inputs - sections[:, 5] * outputs
    return np.column_stack([first, second])
