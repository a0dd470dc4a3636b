"""A virtual hand muscle that answers nerve stimuli.

Every motor unit joins the M-wave. Each also fires back from the spinal cord by chance, and those
that do make the F-wave. A lesion above the cord raises that chance; nothing else differs between
profiles. It exercises the product, and is no model of any real patient.
"""

import bisect
from dataclasses import dataclass

import numpy as np

from evoka.simulation.common import Floats, Profile

BACKFIRE_CHANCE: dict[Profile, float] = {"healthy": 0.01, "mild": 0.04, "severe": 0.16}
UNIT_COUNT = 140
M_WAVE_UV = 10_000.0
M_LATENCY_MS = 2.8
F_LATENCY_MS = 26.0
MAINS_HZ = 50.02
GRID_MS = np.arange(0, 200, 0.0625)


@dataclass(frozen=True)
class Response:
    """The truth about one stimulus, before noise and hum."""

    time_s: float
    m_uv: float
    f_uv: float
    f_latency_ms: float | None


class FwavePatient:
    def __init__(
        self,
        profile: Profile,
        *,
        seed: int = 0,
        noise_uv: float = 4.0,
        hum_uv: float = 25.0,
    ) -> None:
        self._rng, self._noise_rng = np.random.default_rng(seed).spawn(2)
        self._chance = BACKFIRE_CHANCE[profile]
        self._noise_uv, self._hum_uv = noise_uv, hum_uv
        sizes = self._rng.lognormal(0, 0.45, (UNIT_COUNT, 1))
        widths_ms = self._rng.uniform(1.3, 1.8, (UNIT_COUNT, 1))
        slowness = self._rng.beta(2, 3, (UNIT_COUNT, 1))
        self._f_latencies_ms = F_LATENCY_MS + 4 * slowness[:, 0]
        m_units = sizes * _unit_potential(GRID_MS - M_LATENCY_MS - 0.8 * slowness, widths_ms)
        f_units = sizes * _unit_potential(GRID_MS - self._f_latencies_ms[:, None], widths_ms)
        scale = M_WAVE_UV / np.ptp(m_units.sum(axis=0))
        self._m_wave_uv = scale * m_units.sum(axis=0)
        self._f_units_uv = scale * f_units
        self.responses: list[Response] = []
        self._waves_uv: list[Floats] = []

    def stimulate(self, time_s: float) -> None:
        """Give a supramaximal stimulus. Times must not run backwards."""
        fired = self._rng.random(UNIT_COUNT) < self._chance
        m_uv = self._m_wave_uv * self._rng.normal(1, 0.01)
        f_uv = self._f_units_uv[fired].sum(axis=0)
        artefact_uv = 4000 * np.exp(-GRID_MS / 0.25)
        latency_ms = float(self._f_latencies_ms[fired].min()) if fired.any() else None
        self.responses.append(
            Response(time_s, float(np.ptp(m_uv)), float(np.ptp(f_uv)), latency_ms)
        )
        self._waves_uv.append(artefact_uv + m_uv + f_uv)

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


def _unit_potential(time_ms: Floats, width_ms: Floats) -> Floats:
    """A negative spike, a smaller positive one, and a slow return to rest."""
    t = np.maximum(time_ms, 0) / width_ms
    spike = -(t**2) * (3 - t) * np.exp(-t)
    return np.asarray(spike + 0.1 * (1 - np.exp(-((t / 5) ** 2))) * np.exp(-t / 9))
