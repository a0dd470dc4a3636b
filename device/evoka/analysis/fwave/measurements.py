"""What was measured in each sweep."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.late_response import LateResponses
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.analysis.fwave.windows import Windows


@dataclass(frozen=True)
class Measurements:
    """What each sweep held. The arrays line up with `sweeps`, the unclipped and live ones."""

    sweeps: Sweeps  # without hum
    numbers: NDArray[np.intp]  # places in the input, from 1
    windows: Windows
    m_uv: Floats
    has_m: Flags
    late: LateResponses | None
