"""The layered limb as a volume conductor: one finite-element solution serves all of its fibres."""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import interpolate

from evoka.simulation.common import Floats
from evoka.simulation.muscle.anatomy import Fibres
from evoka.simulation.muscle.elements import Shell, radial_mesh, solve_modes
from evoka.simulation.muscle.scenario import MuscleLayers

FADING = 12.0  # modes are kept until the cover weakens them by e to this power
ANGLE_COUNT = 48
SMALLEST_PROFILE = 1e-5  # of the largest
MODES_AT_ONCE = 8000  # to stay in the cache
TAPS = np.arange(-1, 3)


class LayeredCylinder:
    """Anisotropic muscle inside fat and skin. The muscle's section is bent round the limb: `across`
    runs along the muscle's surface, and `depth` towards the axis.

    Potentials lack the modes that are constant along the limb. A fibre's currents sum to zero, so
    they never stir those.
    """

    def __init__(
        self, layers: MuscleLayers, along_s_m: float, across_s_m: float, refinement: float = 1.0
    ) -> None:
        self._length_mm = layers.length_mm
        self._muscle_mm = layers.radius_mm - layers.cover_mm
        shells = [Shell(mm, s_m, s_m) for mm, s_m in layers.shells]
        mesh = radial_mesh([*shells, Shell(self._muscle_mm, along_s_m, across_s_m)], refinement)
        finest_per_mm = FADING / layers.cover_mm
        orders = np.arange(math.ceil(finest_per_mm * layers.radius_mm), dtype=float)
        step_per_mm = np.pi / layers.length_mm
        self._waves_per_mm = np.arange(step_per_mm, finest_per_mm, step_per_mm)

        # Closest together under the electrodes, where the potential changes fastest.
        near = layers.cover_mm / layers.radius_mm
        angles = near * np.sinh(np.linspace(0, np.arcsinh(np.pi / near), ANGLE_COUNT))
        around = np.cos(np.outer(angles, orders)) * np.where(orders > 0, 2, 1) / (2 * np.pi)
        batches = math.ceil(len(orders) * len(self._waves_per_mm) / MODES_AT_ONCE)
        parts = np.array_split(self._waves_per_mm, batches)
        modes = np.concatenate([around @ solve_modes(mesh, orders, part) for part in parts], axis=2)

        weights, self._profiles = _factorised(modes, self._waves_per_mm)
        by_angle = interpolate.make_interp_spline(angles, weights, axis=1)
        by_both = interpolate.make_interp_spline(
            mesh.radii_mm[: mesh.core_nodes], by_angle.c, axis=1
        )
        self._weights = interpolate.NdBSpline((by_both.t, by_angle.t), by_both.c, 3)
        self._leads = lru_cache(maxsize=1)(self._leads_ohm)

    def transfer_ohm(
        self, fibres: Fibres, electrodes_mm: Floats, step_mm: float, node_count: int
    ) -> Floats:
        radius_mm = self._muscle_mm - fibres.depth_mm
        turn = fibres.across_mm / self._muscle_mm + np.pi * (radius_mm < 0)
        weights = self._weights(np.column_stack([np.abs(radius_mm), np.arccos(np.cos(turn))]))
        leads_ohm = self._leads(tuple(electrodes_mm), step_mm)
        middle = len(leads_ohm) // 2
        plates = fibres.end_plate_mm / step_mm
        low, high = fibres.low_end_mm / step_mm, fibres.high_end_mm / step_mm
        up = _one_way(weights, leads_ohm, middle + plates, middle + high, node_count)
        return up + _one_way(weights, leads_ohm[::-1], middle - plates, middle - low, node_count)

    def _leads_ohm(self, electrodes_mm: tuple[float, ...], step_mm: float) -> Floats:
        """Each profile at every step along the limb, shaped (places, profiles, electrodes)."""
        reach = math.ceil(self._length_mm / 2 / step_mm) + len(TAPS)
        at_places, at_electrodes = (
            np.cos(np.outer(self._waves_per_mm, places_mm + self._length_mm / 2))
            for places_mm in (step_mm * np.arange(-reach, reach + 1), np.array(electrodes_mm))
        )
        sums = np.tensordot(at_places, self._profiles[:, :, None] * at_electrodes[:, None], (0, 0))
        return np.asarray(1000 * 2 / self._length_mm * sums)


def _factorised(modes: Floats, waves_per_mm: Floats) -> tuple[Floats, Floats]:
    """Every fibre's potential along the limb is a weighted sum of a dozen or so profiles.
    Returns the weights (radii, angles, profiles) and the profiles (waves, profiles)."""
    # Sources and electrodes both take differences, so short waves count for more than their size.
    slopes = modes * waves_per_mm**2
    rows = slopes.reshape(-1, len(waves_per_mm))
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    powers, vectors = np.linalg.eigh(rows.T @ rows)
    kept = vectors[:, powers > SMALLEST_PROFILE**2 * powers[-1]]
    return slopes @ kept, kept / waves_per_mm[:, None] ** 2


def _one_way(
    weights: Floats, leads_ohm: Floats, starts: Floats, ends: Floats, node_count: int
) -> Floats:
    """Points move up the leads, a place a node, from `starts` until they rest at `ends`."""
    order = np.argsort(ends - starts)
    weights, starts, ends = weights[order], starts[order], ends[order]
    resting = np.searchsorted(ends - starts, np.arange(node_count), side="right")

    places, taps = _cubic_taps(ends)
    at_ends = np.einsum("ftp,ftpe->fe", taps[:, :, None] * weights[:, None], leads_ohm[places])
    total_ohm = np.vstack([np.zeros_like(at_ends[0]), np.cumsum(at_ends, axis=0)])[resting]

    # Those still moving keep their places relative to each other, so they are summed first.
    places, taps = _cubic_taps(starts)
    first, width = places.min(), int(np.ptp(places)) + 1
    spread = np.zeros((len(starts) + 1, width))
    np.put_along_axis(spread[:-1], places - first, taps, axis=1)
    each = spread[:, :, None] * np.pad(weights, [(0, 1), (0, 0)])[:, None]
    moving = np.cumsum(each[::-1], axis=0)[::-1][resting]
    ahead_ohm = leads_ohm.take(first + np.arange(node_count + width - 1), axis=0, mode="clip")
    windows_ohm = sliding_window_view(ahead_ohm, width, axis=0)
    return np.asarray(total_ohm + np.einsum("nwp,npew->ne", moving, windows_ohm))


def _cubic_taps(positions: Floats) -> tuple[NDArray[np.int64], Floats]:
    """Lagrange's interpolation from the four nearest places."""
    below = np.floor(positions).astype(np.int64)
    x = positions - below
    taps = [-x * (x - 1) * (x - 2) / 6, (x * x - 1) * (x - 2) / 2]
    taps += [-x * (x + 1) * (x - 2) / 2, x * (x * x - 1) / 6]
    return below[:, None] + TAPS, np.column_stack(taps)
