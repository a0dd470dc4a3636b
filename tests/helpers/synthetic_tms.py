"""EEG with a known delay, made without the product's own simulator."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.method import analyse_eeg
from evoka.analysis.tms.settings import TmsSettings
from evoka.recording import Channel, Event, Recording


@lru_cache(maxsize=32)
def _pulses_and_noise(seed, count, rate_hz):
    rng = np.random.default_rng(seed)
    pulses_s = np.cumsum(rng.integers(5, 14, count) / 2)
    pulses = np.round(pulses_s * rate_hz).astype(int)
    length = pulses[-1] + round(3 * rate_hz)
    size = 2 ** int(np.ceil(np.log2(length)))
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    pink = np.where(hz < 100, np.maximum(hz, 0.5) ** -0.5, 0.03).astype(np.float32)
    spectra = rng.standard_normal((3, 2 * len(hz)), np.float32).view(np.complex64) * pink
    noise = np.fft.irfft(spectra[:2] + 0.5 * spectra[2])[:, :length].astype(float)
    return pulses, 10 * noise / noise.std()


@dataclass(frozen=True)
class Scene:
    """A Gabor burst in noise of 10 µV RMS, part of which the two channels share."""

    near_ms: float = 150.0
    delay_ms: float = 80.0
    response_uv: float = 15.0
    response_hz: float = 6.0
    artefact_uv: float = 20_000.0
    decay_ms: float = 0.5
    artefact_lag_ms: float = 0.0
    tail_uv: float = 0.0  # a slow part of the artefact
    tail_ms: float = 40.0
    tail_is_power_law: bool = False  # as 1/t², which the fitted model is not
    early_uv: float = 0.0  # true waves at 15, 30, 45 and 60 ms
    wave_uv: float = 0.0  # one true wave that is under way when the blank ends
    wave_ms: float = 25.0
    recharge_uv: float = 0.0
    recharge_ms: float = 300.0
    blinks: tuple[int, ...] = (3, 17, 30)
    hum_uv: float = 0.0
    offset_uv: float = 0.0
    rate_hz: float = 1000.0
    count: int = 40

    def eeg(self, seed):
        pulses, noise_uv = _pulses_and_noise(seed, self.count, self.rate_hz)
        pulses, values, length = pulses.copy(), noise_uv + self.offset_uv, noise_uv.shape[1]
        if self.hum_uv:
            values += self.hum_uv * np.sin(2 * np.pi * 50 * np.arange(length) / self.rate_hz + seed)

        span = np.arange(-round(0.3 * self.rate_hz), round(self.rate_hz))
        time_ms = 1000 * span / self.rate_hz
        centred = time_ms - self.near_ms - np.array([[0.0], [self.delay_ms]])
        burst = np.exp(-0.5 * (centred / 50) ** 2) * np.cos(
            self.response_hz * centred * np.pi / 500
        )
        since_ms = time_ms - self.artefact_lag_ms
        artefact = (since_ms >= 0) * np.exp(-np.abs(since_ms) / self.decay_ms) * [[1.0], [-0.4]]
        spent = np.abs(time_ms) / self.tail_ms
        tail = (1 + spent / 2) ** -2 if self.tail_is_power_law else np.exp(-spent)
        tail = (time_ms >= 0) * tail * [[1.0], [-0.4]]
        early = sum(
            size * np.exp(-0.5 * ((time_ms - at_ms) / (at_ms / 5)) ** 2)
            for at_ms, size in ((15, -0.5), (30, 1.0), (45, -0.7), (60, 0.8))
        )
        wave = np.exp(-0.5 * ((time_ms - self.wave_ms) / (0.4 * self.wave_ms)) ** 2) * [[1], [0.6]]
        recharge = np.abs(time_ms - self.recharge_ms - 1) <= 1
        blink = 250 * np.exp(-0.5 * ((time_ms - 200) / 60) ** 2)
        evoked = (
            self.response_uv * burst
            + self.artefact_uv * artefact
            + self.tail_uv * tail
            + self.early_uv * early
            + self.wave_uv * wave
            + self.recharge_uv * recharge
        )
        for trial, pulse in enumerate(pulses):
            part = slice(pulse + span[0], pulse + span[-1] + 1)
            values[:, part] += evoked + blink * (trial in self.blinks)
        return Eeg({"Oz": values[0], "C3": values[1]}, self.rate_hz, pulses, "Oz", "C3")

    def analyse(self, seed, **settings):
        return analyse_eeg(self.eeg(seed), TmsSettings(**settings))

    def recording(self, seed, label="pulse"):
        eeg = self.eeg(seed)
        return Recording(
            tuple(Channel(name, "µV", self.rate_hz, v) for name, v in eeg.channels_uv.items()),
            tuple(Event(pulse / self.rate_hz, label) for pulse in eeg.pulses.tolist()),
        )


def covers(estimate, truth):
    return estimate.interval[0] <= truth <= estimate.interval[1]


def has_reliable_peak(result, band="theta"):
    return result.is_reliable("t_near", band) or result.is_reliable("t_far", band)
