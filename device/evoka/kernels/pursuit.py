"""The firings whose potentials best explain a signal, overlaps included."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evoka.native import ffi, lib

WINDOW: int = lib.PURSUIT_WINDOW
MAX_MOTOR_UNITS: int = lib.PURSUIT_MAX_UNITS
FULL_SCALE = 2**22  # leaves room for hundreds of overlaps in 32 bits


def revise_firings(
    gains: NDArray[np.float64],
    fired: NDArray[np.bool_],
    overlaps: NDArray[np.float64],
    starts: ArrayLike,
) -> NDArray[np.bool_]:
    """Improve `fired` (units, places) within the `WINDOW` places from each of `starts`.

    `gains` is what one more firing would gain, given those that there are. A firing of unit u at
    place p lowers the gain of unit v at p + d by `overlaps[u, v, reach + d]`. A unit's overlap with
    itself must be large enough that a second firing at the same place never gains.
    """
    motor_units, places = gains.shape
    reach = overlaps.shape[2] // 2
    firsts = np.ascontiguousarray(starts, dtype=np.intp)
    if fired.shape != gains.shape or overlaps.shape != (motor_units, motor_units, 2 * reach + 1):
        raise ValueError("gains, fired and overlaps must be of the same units and places")
    if not 0 < motor_units <= MAX_MOTOR_UNITS or reach < WINDOW:
        raise ValueError(
            f"there must be 1 to {MAX_MOTOR_UNITS} units, and a reach of {WINDOW} or more"
        )
    if np.any((firsts < 0) | (firsts > places - WINDOW)):
        raise ValueError("every window must lie within the places")
    scale = FULL_SCALE / np.abs(overlaps).max()
    whole_gains = np.clip(gains * scale, -16 * FULL_SCALE, 16 * FULL_SCALE).astype(np.int32, "C")
    # Exactly symmetric, or a step and its undoing could both gain.
    mutual = (overlaps + overlaps.transpose(1, 0, 2)[:, :, ::-1]) / 2
    whole_overlaps = np.rint(mutual * scale).astype(np.int32, "C")
    marks = fired.astype(np.uint8, "C")
    lib.pursuit_revise(
        ffi.from_buffer("int32_t[]", whole_gains),
        ffi.from_buffer("uint8_t[]", marks),
        motor_units,
        places,
        ffi.from_buffer("int32_t[]", whole_overlaps),
        reach,
        ffi.from_buffer("size_t[]", firsts),
        len(firsts),
    )
    return marks.astype(np.bool_)
