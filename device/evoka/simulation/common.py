"""What the virtual patients share."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Profile: TypeAlias = Literal["healthy", "mild", "severe"]
