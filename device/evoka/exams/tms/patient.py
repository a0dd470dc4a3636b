"""A virtual patient's EEG under single-pulse TMS.

Each pulse evokes a burst under the coil, and the same burst later and weaker at the other site.
The numbers are plausible, and are not norms: the publication gives none."""

import math
import zlib
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

import numpy as np

from evoka.simulation.common import Floats, Profile

NEAR_LATENCY_MS = 130.0  # the burst's centre
DELAYS_MS: dict[Profile, float] = {"healthy": 40.0, "mild": 90.0, "severe": 150.0}
NEAR_UV, FAR_UV = 24.0, 18.0
BURST_HZ, BURST_HALF_S, JITTER_S = 6.0, 0.12, 0.005
ARTEFACT_UV, ARTEFACT_S = 20_000.0, 0.005
BLINK_SHARE, BLINK_HALF_S = 0.1, 0.15
EVOKED_S = 0.7  # all that a pulse causes is over by then

BACKGROUND_UV, ALPHA_UV = 10.0, 5.0  # RMS
TABLE_RATE_HZ, TABLE_SAMPLES = 250.0, 2**17  # the ongoing EEG repeats after 524 s

# Rows of the 10-20 system from front (1) to back (-1), and columns from the midline.
ROWS = {"fp": 1.0, "af": 0.75, "f": 0.5, "fc": 0.25, "cp": -0.25, "p": -0.5, "po": -0.75, "o": -1.0}


@dataclass(frozen=True)
class Pulse:
    time_s: float
    jitter_s: float
    strength: float
    blink_s: float | None  # from the pulse to the peak of the blink that it startles


class TmsPatient:
    def __init__(
        self, profile: Profile, *, site: Literal["visual", "motor"] = "visual", seed: int = 0
    ) -> None:
        self.near_latency_ms = NEAR_LATENCY_MS
        self.delay_ms = DELAYS_MS[profile]
        self.pulses: list[Pulse] = []
        self._near, self._far = ("Oz", "C3") if site == "visual" else ("C3", "Oz")
        self._seed = seed
        self._rng = np.random.default_rng(seed)
        self._tables: dict[str, Floats] = {}

    def stimulate(self, time_s: float) -> None:
        rng = self._rng
        blink_s = rng.uniform(0.17, 0.3) if rng.random() < BLINK_SHARE else None
        self.pulses.append(Pulse(time_s, rng.normal(0, JITTER_S), rng.lognormal(0, 0.2), blink_s))

    def eeg_uv(self, channel: str, time_s: Floats) -> Floats:
        """At ascending times. A pulse changes nothing before its own time."""
        values = self._ongoing_uv(channel, time_s)
        for pulse in self.pulses if len(time_s) else ():
            if time_s[0] - EVOKED_S <= pulse.time_s <= time_s[-1]:
                # A sample that rounding puts just before the pulse is at it.
                span = slice(*np.searchsorted(time_s, pulse.time_s + np.array([-1e-9, EVOKED_S])))
                values[span] += self._evoked_uv(channel, pulse, time_s[span] - pulse.time_s)
        return values

    def _evoked_uv(self, channel: str, pulse: Pulse, since_s: Floats) -> Floats:
        place = _place(channel)
        from_near, from_far = (math.dist(place, _place(end)) for end in (self._near, self._far))
        # 0 under the coil and 1 at the other site; the burst fades away from the path between.
        way = from_near / (from_near + from_far)
        detour = from_near + from_far - math.dist(_place(self._near), _place(self._far))
        size_uv = (NEAR_UV + way * (FAR_UV - NEAR_UV)) * math.exp(-2 * detour) * pulse.strength
        centred_s = since_s - pulse.jitter_s - (self.near_latency_ms + way * self.delay_ms) / 1000
        burst = _bump(centred_s / BURST_HALF_S) * np.sin(2 * np.pi * BURST_HZ * centred_s)

        ringing = np.cos(2 * np.pi * 250 * since_s) * np.clip(1 - since_s / ARTEFACT_S, 0, 1)
        values: Floats = size_uv * burst + ARTEFACT_UV * math.exp(-from_near) * ringing
        if pulse.blink_s is not None:
            blink_uv = 450 * math.exp(place[1] - 1)
            values += blink_uv * _bump((since_s - pulse.blink_s) / BLINK_HALF_S)
        return values

    def _ongoing_uv(self, channel: str, time_s: Floats) -> Floats:
        if channel not in self._tables:
            self._tables[channel] = _ongoing_table(self._seed, channel)
        table, position = self._tables[channel], time_s * TABLE_RATE_HZ
        index = np.floor(position).astype(np.intp)
        before, after = table[index % TABLE_SAMPLES], table[(index + 1) % TABLE_SAMPLES]
        return np.asarray(before + (position - index) * (after - before))


@lru_cache(maxsize=16)
def _ongoing_table(seed: int, channel: str) -> Floats:
    rng = np.random.default_rng([seed, zlib.crc32(channel.encode())])
    return np.fft.irfft(np.fft.rfft(rng.normal(size=TABLE_SAMPLES)) * _ongoing_spectrum_uv())


@cache
def _ongoing_spectrum_uv() -> Floats:
    """Noise whose power falls as 1/f, with an alpha rhythm."""
    hz = np.fft.rfftfreq(TABLE_SAMPLES, 1 / TABLE_RATE_HZ)
    pink, alpha = 1 / np.maximum(hz, 0.5), np.exp(-0.5 * (hz - 10) ** 2)
    power = BACKGROUND_UV**2 * pink / pink.mean() + ALPHA_UV**2 * alpha / alpha.mean()
    return np.asarray(np.sqrt(power))


@cache
def _place(channel: str) -> tuple[float, float]:
    """Right and forward of the vertex, in head radii. An unknown name lies at the vertex."""
    row = channel.lower().rstrip("z0123456789")
    number = int(digits) if (digits := channel[len(row) :]).isdigit() else 0
    forward = ROWS.get(row, 0.0)
    return (-1) ** number * math.ceil(number / 2) * 0.25 * math.sqrt(1.1 - forward**2), forward


def _bump(position: Floats) -> Floats:
    """1 at 0, and 0 beyond ±1."""
    return np.cos(np.pi / 2 * np.clip(position, -1, 1)) ** 2
