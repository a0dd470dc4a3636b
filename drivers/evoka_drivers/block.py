"""What a converter hands out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.errors import DriverError


@dataclass(frozen=True)
class Block:
    """Samples on a time axis that is unbroken from one block to the next.

    A missed sample repeats its neighbour. `gaps` lists those, and any that were read too late to
    be sure of.
    """

    values: NDArray[np.float64]  # (inputs, samples), in the converter's unit
    gaps: list[tuple[int, int]]  # first doubtful sample of this block, and how many
    lead_off: NDArray[np.bool_]  # (inputs, samples)
    fault: DriverError | None = None  # why no sample will follow these
