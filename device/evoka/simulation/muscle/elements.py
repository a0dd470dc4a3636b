"""Poisson's equation in a cylinder of concentric layers, with insulating skin and ends.

The layers separate. Each mode, cos(n θ) cos(k z), leaves a problem across the radius alone, which
linear finite elements solve. The current enters at an electrode: by reciprocity, the potential at a
fibre is then what that electrode sees of a current from the fibre.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evoka.simulation.common import Floats

GROWTH = 0.025  # an element's thickness over its depth; fine detail fades with depth
OFFSET_MM = 1.0  # added to that depth, so that the outermost element has a thickness
GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


@dataclass(frozen=True)
class Shell:
    thickness_mm: float
    along_s_m: float
    across_s_m: float


@dataclass(frozen=True)
class Mesh:
    """From the axis outwards. Every boundary between two layers is a node."""

    radii_mm: Floats
    along_s_m: Floats  # of each element
    across_s_m: Floats
    core_nodes: int  # in the innermost layer


def radial_mesh(shells: Sequence[Shell], refinement: float = 1.0) -> Mesh:
    """`shells` run from the surface inwards, and the last reaches the axis."""
    depths_mm, owners = [0.0], list[Shell]()
    for shell in shells:
        top_mm = depths_mm[-1] + OFFSET_MM
        bottom_mm = top_mm + shell.thickness_mm
        count = math.ceil(refinement * math.log(bottom_mm / top_mm) / GROWTH)
        depths_mm += list(np.geomspace(top_mm, bottom_mm, count + 1)[1:] - OFFSET_MM)
        owners += [shell] * count
    return Mesh(
        radii_mm=depths_mm[-1] - np.array(depths_mm[::-1]),
        along_s_m=np.array([shell.along_s_m for shell in reversed(owners)]),
        across_s_m=np.array([shell.across_s_m for shell in reversed(owners)]),
        core_nodes=count + 1,
    )


def solve_modes(mesh: Mesh, orders: Floats, waves_per_mm: Floats) -> Floats:
    """Each mode's potential for a unit load at the surface, shaped (core nodes, orders, waves).

    The matrix is tridiagonal and only its last row is loaded. So elimination from the axis leaves
    each node's potential as a share of the next one's.
    """
    shares = np.empty((len(mesh.along_s_m), len(orders), len(waves_per_mm)))
    # Only the mode that is the same all round has a potential on the axis.
    inside = np.where(orders[:, None] > 0, np.inf, 0.0)
    for element in range(len(shares)):
        inner, mutual, outer = _stiffness(mesh, element, orders, waves_per_mm)
        shares[element] = -mutual / (inside + inner)
        inside = outer + mutual * shares[element]
    potentials = np.cumprod(shares[::-1], axis=0)[::-1]
    return np.asarray(potentials[: mesh.core_nodes] / inside)


def _stiffness(mesh: Mesh, element: int, orders: Floats, waves_per_mm: Floats) -> Floats:
    """The three entries of ∫ (σr u'v' + σr n² u v / r² + σz k² u v) r dr, for every mode."""
    inner_mm, outer_mm = mesh.radii_mm[element : element + 2]
    size_mm = outer_mm - inner_mm
    radii_mm = inner_mm + size_mm * GAUSS_POINTS
    falling, rising = 1 - GAUSS_POINTS, GAUSS_POINTS
    products = size_mm / 2 * np.array([falling * falling, falling * rising, rising * rising])
    radial = np.array([[1], [-1], [1]]) * radii_mm.mean() / size_mm
    across = mesh.across_s_m[element] * (radial + np.outer(products @ (1 / radii_mm), orders**2))
    along = mesh.along_s_m[element] * np.outer(products @ radii_mm, waves_per_mm**2)
    return np.asarray(across[:, :, None] + along[:, None, :])
