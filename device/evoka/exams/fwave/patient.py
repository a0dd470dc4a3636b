"""A virtual hand muscle that answers nerve stimuli.

Every motor unit joins the M-wave. Its F/M is distributed as JP 2020-199249 A describes (paragraphs
34 to 36). In health most stimuli meet an inhibited cord, and F/M follows a Poisson that falls over
the first few classes. At the others, motor units fire back by chance and add up. A lesion above the
cord makes inhibition rarer and backfiring likelier. It exercises the product, and is no model of
any real patient.
"""

import bisect
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from evoka.simulation.common import Floats, Profile


@dataclass(frozen=True)
class Cord:
    inhibited_share: float  # of the stimuli; this is the true type 1 share
    backfire_chance: float  # of each motor unit, at the other stimuli
    unsteadiness: float  # the SD of that chance's logarithm, from one stimulus to the next


CORDS: dict[Profile, Cord] = {
    "healthy": Cord(0.65, 0.012, 0.7),
    "mild": Cord(0.3, 0.055, 0.0),
    "severe": Cord(0.0, 0.16, 0.0),
}
POISSON_RATE = 0.6
CLASS_WIDTH_SHARE = 0.001  # of the M-wave
UNIT_COUNT = 140
M_WAVE_UV = 10_000.0
M_LATENCY_MS = 2.8
F_LATENCY_MS = 26.0
MAINS_HZ = 50.02
GRID_MS = np.arange(0, 200, 0.0625)
ARTEFACT_UV = 4000 * np.exp(-GRID_MS / 0.25)


@dataclass(frozen=True)
class Response:
    """The truth about one stimulus, before noise and hum."""

    time_s: float
    m_uv: float
    f_uv: float
    f_latency_ms: float
    is_type1: bool


@dataclass(frozen=True)
class _Muscle:
    m_wave_uv: Floats
    f_units_uv: Floats
    f_latencies_ms: Floats
    generators: list[np.random.Generator]  # of the responses and of the noise, for patients to copy


class FwavePatient:
    def __init__(
        self,
        profile: Profile,
        *,
        seed: int = 0,
        noise_uv: float = 2.0,
        hum_uv: float = 25.0,
    ) -> None:
        self._muscle, self._cord = _muscle(seed), CORDS[profile]
        self._rng, self._noise_rng = deepcopy(self._muscle.generators)
        self._noise_uv, self._hum_uv = noise_uv, hum_uv
        self.responses: list[Response] = []
        self._waves_uv: list[Floats] = []

    def stimulate(self, time_s: float) -> None:
        """Give a supramaximal stimulus. Times must not run backwards."""
        rng, cord, muscle = self._rng, self._cord, self._muscle
        m_uv = muscle.m_wave_uv * rng.normal(1, 0.01)
        is_type1 = bool(rng.random() < cord.inhibited_share)
        chance = 0.0 if is_type1 else cord.backfire_chance * rng.lognormal(0, cord.unsteadiness)
        fired = rng.random(UNIT_COUNT) < chance
        fired[rng.integers(UNIT_COUNT)] = True
        f_uv = muscle.f_units_uv[fired].sum(axis=0)
        if is_type1:  # that one motor unit lends only its shape
            classes = rng.poisson(POISSON_RATE) + rng.random()
            f_uv *= classes * CLASS_WIDTH_SHARE * np.ptp(m_uv) / np.ptp(f_uv)
        latency_ms = float(muscle.f_latencies_ms[fired].min())
        self.responses.append(
            Response(time_s, float(np.ptp(m_uv)), float(np.ptp(f_uv)), latency_ms, is_type1)
        )
        self._waves_uv.append(ARTEFACT_UV + m_uv + f_uv)

    def emg_uv(self, time_s: Floats) -> Floats:
        """The voltage over the muscle at ascending times. The noise is new at each call."""
        phase = 2 * np.pi * MAINS_HZ * time_s
        values_uv = 300 + self._hum_uv * (np.sin(phase) + 0.15 * np.sin(3 * phase))
        values_uv += self._noise_rng.normal(0, self._noise_uv, len(time_s))
        length_s = GRID_MS[-1] / 1000
        first = bisect.bisect(self.responses, time_s[0] - length_s, key=lambda r: r.time_s)
        for response, wave_uv in zip(self.responses[first:], self._waves_uv[first:], strict=True):
            part = slice(*np.searchsorted(time_s, [response.time_s, response.time_s + length_s]))
            values_uv[part] += np.interp(1000 * (time_s[part] - response.time_s), GRID_MS, wave_uv)
        return values_uv


@lru_cache(maxsize=4)
def _muscle(seed: int) -> _Muscle:
    rng, noise_rng = np.random.default_rng(seed).spawn(2)
    sizes = rng.lognormal(0, 0.45, (UNIT_COUNT, 1))
    widths_ms = rng.uniform(1.3, 1.8, (UNIT_COUNT, 1))
    slowness = rng.beta(2, 3, (UNIT_COUNT, 1))
    f_latencies_ms = F_LATENCY_MS + 4 * slowness[:, 0]
    m_units = sizes * _unit_potential(GRID_MS - M_LATENCY_MS - 0.8 * slowness, widths_ms)
    f_units = sizes * _unit_potential(GRID_MS - f_latencies_ms[:, None], widths_ms)
    scale = M_WAVE_UV / np.ptp(m_units.sum(axis=0))
    return _Muscle(scale * m_units.sum(axis=0), scale * f_units, f_latencies_ms, [rng, noise_rng])


def _unit_potential(time_ms: Floats, width_ms: Floats) -> Floats:
    """A negative spike, a smaller positive one, and a slow return to rest."""
    t = np.maximum(time_ms, 0) / width_ms
    spike = -(t**2) * (3 - t) * np.exp(-t)
    return np.asarray(spike + 0.1 * (1 - np.exp(-((t / 5) ** 2))) * np.exp(-t / 9))
