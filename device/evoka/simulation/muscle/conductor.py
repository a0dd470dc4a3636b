"""The tissue between the fibres and the electrodes."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from evoka.kernels.muap import sum_fibres
from evoka.simulation.common import Floats
from evoka.simulation.muscle.anatomy import Fibres


class VolumeConductor(Protocol):
    def transfer_ohm(
        self, fibres: Fibres, electrodes_mm: Floats, step_mm: float, node_count: int
    ) -> Floats:
        """Two equal point currents leave each end plate, one towards each tendon, and stop there.
        Gives the potential for each ampere after each step, shaped (nodes, electrodes)."""


@dataclass(frozen=True)
class HalfSpace:
    """Anisotropic muscle under a flat, insulating surface. The cover conducts as muscle does."""

    along_s_m: float
    across_s_m: float
    cover_mm: float

    def transfer_ohm(
        self, fibres: Fibres, electrodes_mm: Floats, step_mm: float, node_count: int
    ) -> Floats:
        # Stretched across the fibres, the medium is isotropic.
        stretch = math.sqrt(self.along_s_m / self.across_s_m)
        distance_mm = stretch * np.hypot(fibres.across_mm, fibres.depth_mm + self.cover_mm)
        rows = [distance_mm, fibres.end_plate_mm, fibres.low_end_mm, fibres.high_end_mm]
        per_mm = sum_fibres(np.column_stack(rows), electrodes_mm, step_mm, node_count)
        # At the surface a source and its mirror image are equally far, which doubles the potential.
        return 2 * 1000 * per_mm / (4 * math.pi * self.across_s_m)
