"""Array signals of known delay, made without the product's own simulator."""

import numpy as np

from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.method import analyse_array
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.windows import Cues

RMS_UV = 100.0
FAULTS = ("flat", "noisy", "swapped", "reversed", "clipped")
STILL = ("noise", "common mode", "hum", "tone", "standing wave", "two standing waves")


def source_spectrum(rng, length, rate_hz, corner_hz=60.0):
    """Gaussian noise with the spectrum that Shwedyk and others gave surface EMG."""
    hz = np.fft.rfftfreq(length, 1 / rate_hz)
    shape = hz / np.sqrt(hz**2 + corner_hz**2) / (hz**2 + (2 * corner_hz) ** 2)
    spectrum = np.fft.rfft(rng.normal(size=length)) * shape
    return hz, spectrum * RMS_UV / np.fft.irfft(spectrum, length).std()


def travelling(
    *,
    speed=4.0,
    zone=-3.0,
    electrodes=16,
    spacing_mm=5.0,
    rate_hz=2000,
    seconds=2.0,
    snr_db=None,
    corner_hz=60.0,
    seed=0,
):
    """Monopolar µV that spread both ways from `zone`, a place among the electrodes from 0.
    Each electrode has its own white noise, `snr_db` below its signal."""
    rng = np.random.default_rng(seed)
    length = round(seconds * rate_hz)
    hz, spectrum = source_spectrum(rng, 2 * length, rate_hz, corner_hz)
    delays_s = np.abs(np.arange(electrodes) - zone) * spacing_mm / 1000 / speed
    values = np.fft.irfft(spectrum * np.exp(-2j * np.pi * hz * delays_s[:, None]))[:, :length]
    if snr_db is None:
        return values
    return values + rng.normal(0, RMS_UV * 10 ** (-snr_db / 20), values.shape)


def hum(rng, shape, rate_hz, mains_hz, size_uv):
    """With harmonics and a wandering frequency; every electrode picks it up differently."""
    time_s = np.arange(shape[1]) / rate_hz
    phase = 2 * np.pi * mains_hz * time_s + 0.4 * np.sin(0.3 * time_s)
    return sum(
        rng.normal(0, size_uv / order, (shape[0], 1))
        * np.sin(order * phase + rng.uniform(0, 7, (shape[0], 1)))
        for order in (1, 2, 3, 5)
    )


def spoil(values, fault, place, rng):
    values = values.copy()
    if fault == "flat":
        values[place] = 12.0
    elif fault == "noisy":
        values[place] += rng.normal(0, rng.choice([1, 10]) * RMS_UV, values.shape[1])
    elif fault == "swapped":
        values[[place - 1, place]] = values[[place, place - 1]]
    elif fault == "reversed":
        values[place] *= -1
    elif fault == "clipped":
        values[place] = np.clip(values[place], -0.7 * RMS_UV, 0.7 * RMS_UV)
    return values


def standing(kind, electrodes, seconds, seed, rate_hz=2000):
    """Signals in which nothing travels."""
    rng = np.random.default_rng([3, seed])
    length = round(seconds * rate_hz)
    places = np.arange(electrodes)[:, None]

    def source(corner_hz=60.0):
        return np.fft.irfft(source_spectrum(rng, length, rate_hz, corner_hz)[1], length)

    def mode():
        return np.sin(rng.uniform(0.2, 2) * places + rng.uniform(0, 7))

    time_s = np.arange(length) / rate_hz
    makers = {
        "noise": lambda: np.array([source() for _ in places]),
        "common mode": lambda: 10 * source() * rng.normal(1, 0.05, places.shape),
        "hum": lambda: hum(rng, (electrodes, length), rate_hz, rng.choice([50, 60]), 300),
        "tone": lambda: 100 * np.sin(2 * np.pi * rng.uniform(40, 200) * (time_s - places / 800)),
        "standing wave": lambda: source() * mode(),
        "two standing waves": lambda: source(30) * mode() + source(100) * mode(),
    }
    return makers[kind]() + rng.normal(0, rng.choice([0, 1, 10]), (electrodes, length))


def analyse(values_uv, rate_hz=2000, *, monopolar=True, cues=None, force=None, **settings):
    missed = settings.pop("missed", np.zeros(values_uv.shape[1], dtype=bool))
    array = ArraySignals(values_uv, rate_hz, monopolar, missed, force=force)
    return analyse_array(array, cues or Cues(), EmgSettings(**{"spacing_mm": 5} | settings))
