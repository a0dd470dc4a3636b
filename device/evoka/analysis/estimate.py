"""A number that was measured, or the reason why it could not be."""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True)
class Estimate:
    value: float | None
    interval: tuple[float, float] | None = None  # 95 %
    reason: str | None = None
    note: str = ""
    reliable: bool | None = None  # None where the method has no test of it

    @classmethod
    def missing(cls, reason: str) -> Self:
        return cls(None, reason=reason)
