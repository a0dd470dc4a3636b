"""The layered cylinder by Bessel functions. It shares no code with the finite elements, and puts
the current in the muscle, where they put it at the electrode."""

import numpy as np
from scipy import special

from evoka.simulation.muscle import MuscleLayers
from evoka.simulation.muscle.anatomy import Fibres
from evoka.simulation.muscle.potentials import motor_unit_potential_uv
from evoka.simulation.muscle.sources import source_currents_ua

LIMBS = {
    "four layers": MuscleLayers(),
    "three layers": MuscleLayers(radius_mm=60, epidermis_mm=0, dermis_mm=2, dermis_s_m=1, fat_mm=5),
    "dry, thin skin": MuscleLayers(radius_mm=60, dermis_mm=0.5, epidermis_s_m=1e-4),
}
PLACES_MM = [(0, 0), (3, 5), (20, 2), (40, 0), (10, 20), (5, 39)]  # across, and depth in the muscle


def _log_bessels(count, x):
    """log I, log K and their logarithmic derivatives, for orders 0 to count - 1, by ratios: the
    functions themselves overflow at high orders."""
    i_ratio, k_ratio = np.empty((2, count, len(x)))
    ratio = np.zeros_like(x)
    for n in range(count + 60 + int(x.max()), -1, -1):
        ratio = 1 / (2 * (n + 1) / x + ratio)
        if n < count:
            i_ratio[n] = ratio
    k_ratio[0] = special.kve(1, x) / special.kve(0, x)
    for n in range(1, count):
        k_ratio[n] = 1 / k_ratio[n - 1] + 2 * n / x
    log_i = np.log(special.ive(0, x)) + x + np.cumsum(np.log(i_ratio), axis=0) - np.log(i_ratio)
    log_k = np.log(special.kve(0, x)) - x + np.cumsum(np.log(k_ratio), axis=0) - np.log(k_ratio)
    orders = np.arange(count)[:, None]
    return log_i, log_k, orders / x + i_ratio, orders / x - k_ratio


def surface_modes(layers, along, across, source_mm, count, k):
    """The skin's potential in each mode, for a unit current at the radius `source_mm`."""
    cover = [
        (layers.epidermis_mm, layers.epidermis_s_m),
        (layers.dermis_mm, layers.dermis_s_m),
        (layers.fat_mm, layers.fat_s_m),
    ]
    # From the skin inwards: `flux` is σ u' / u, and `gain` is the skin's u over the u here.
    radius, flux, gain = layers.radius_mm, 0.0, 1.0
    for thickness, sigma in cover:
        i_out, k_out, di_out, dk_out = _log_bessels(count, k * radius)
        radius -= thickness
        i_in, k_in, di_in, dk_in = _log_bessels(count, k * radius)
        i_share = (flux / (sigma * k) - dk_out) / (di_out - dk_out)
        i_part = i_share * np.exp(i_in - i_out)
        k_part = (1 - i_share) * np.exp(k_in - k_out)
        flux = sigma * k * (i_part * di_in + k_part * dk_in) / (i_part + k_part)
        gain = gain / (i_part + k_part)
    q = k * np.sqrt(along / across)
    _, k_edge, di, dk = _log_bessels(count, q * radius)
    direct = np.exp(_log_bessels(count, q * source_mm)[0] + k_edge) / across
    reflected = direct * (flux - across * q * dk) / (across * q * di - flux)
    return gain * (direct + reflected)


class BesselCylinder:
    """A volume conductor, one fibre at a time."""

    def __init__(self, layers, along, across):
        self.layers, self.along, self.across = layers, along, across

    def transfer_ohm(self, fibres, electrodes_mm, step_mm, node_count):
        layers, length = self.layers, self.layers.length_mm
        cover = layers.epidermis_mm + layers.dermis_mm + layers.fat_mm
        muscle = layers.radius_mm - cover
        k = np.pi / length * np.arange(1, int(16 / cover * length / np.pi))
        orders = np.arange(int(16 / cover * layers.radius_mm))
        travelled = step_mm * np.arange(node_count)
        total = np.zeros((node_count, len(k)))
        for f, depth in enumerate(fibres.depth_mm):
            angle = fibres.across_mm[f] / muscle + (np.pi if depth > muscle else 0)
            radius = abs(muscle - depth)
            modes = surface_modes(layers, self.along, self.across, radius, len(orders), k)
            spectrum = ((2 - (orders == 0)) * np.cos(orders * angle)) @ modes / (2 * np.pi)
            for way in (-1, 1):
                z = fibres.end_plate_mm[f] + way * travelled
                z = z.clip(fibres.low_end_mm[f], fibres.high_end_mm[f])
                total += spectrum * np.cos(np.outer(z + length / 2, k))
        return 1000 * 2 / length * total @ np.cos(np.outer(k, electrodes_mm + length / 2))


def fibre_uv(conductor, across_mm, depth_mm, source="rosenfalck"):
    """One fibre's differential potentials under the default array."""
    fibre = Fibres(*np.array([[across_mm], [depth_mm], [1.3], [-70.2], [73.4]]))
    currents_ua = source_currents_ua(source, 50)
    return np.diff(
        motor_unit_potential_uv(fibre, currents_ua, conductor, 5.0 * np.arange(16) - 22.5)
    )


def error_percent(found, exact):
    return 100 * np.abs(found - exact).max() / np.abs(exact).max()
