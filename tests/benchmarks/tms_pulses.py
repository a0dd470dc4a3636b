"""How many pulses a real response needs: `python -m tests.benchmarks.tms_pulses`.

The response is the mean visual evoked potential of EEGLAB's sample recording, and the background is
the same recording without it. That holds some 50 trials, so more are cut from copies of it whose
Fourier phases are drawn anew, which keeps each channel's spectrum and what the two share."""

import os
from pathlib import Path

import numpy as np

from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.method import analyse_eeg
from evoka.analysis.tms.settings import TmsSettings
from tests.helpers import spoilt_tms
from tests.helpers.support import ROOT

SEEDS = range(20)
COUNTS = (40, 80, 160, 320)
SCALES = (0.5, 1, 2)
RATE_HZ = 128


def response_and_background():
    real = spoilt_tms.real(Path(os.environ.get("EVOKA_TEST_DATA", ROOT.parent / "shared" / "data")))
    places = np.round(real.pulses_s * RATE_HZ).astype(int)[:, None] + np.arange(RATE_HZ)
    background = real.values_uv - real.values_uv.mean(axis=1, keepdims=True)
    response = background[:, places].mean(axis=1)
    response -= np.linspace(response[:, 0], response[:, -1], RATE_HZ).T
    background[:, places] -= response[:, None]
    return response, background


def recording(response, background, count, seed):
    rng = np.random.default_rng([seed, count])
    pulses = np.cumsum(rng.integers(5, 14, count)) * RATE_HZ // 2 + rng.integers(RATE_HZ)
    spectra, parts = np.fft.rfft(background), [background]
    while len(parts) * background.shape[1] < pulses[-1] + 3 * RATE_HZ:
        parts.append(np.fft.irfft(spectra * np.exp(2j * np.pi * rng.random(spectra.shape[1]))))
    values = np.hstack(parts)
    values[:, pulses[:, None] + np.arange(RATE_HZ)] += response[:, None]
    return Eeg({"Oz": values[0], "C3": values[1]}, RATE_HZ, pulses, "Oz", "C3")


if __name__ == "__main__":
    response, background = response_and_background()
    settings = TmsSettings(pulse=False, resample_count=500)
    print(f"Reliable t_near, t_far and t_sub, of {len(SEEDS)} seeds:")
    for scale in SCALES:
        print(f"Peaks of {np.abs(scale * response).max(axis=1).round()} µV on Oz and C3")
        for count in COUNTS:
            results = [
                analyse_eeg(recording(scale * response, background, count, seed), settings)
                for seed in SEEDS
            ]
            names = ("t_near", "t_far", "t_sub")
            reliable = [sum(each.is_reliable(name, "theta") for each in results) for name in names]
            width_ms = np.median([np.ptp(r.bands["theta"].difference.interval) for r in results])
            print(f"  {count} pulses: {reliable}; t_sub's interval {width_ms:.0f} ms", flush=True)
