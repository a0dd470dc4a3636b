"""From the recorded inputs to single differentials in the band, without hum."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.hum import Hum, find_hum, remove_hum
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.spectra import (
    band_pass,
    usable_band_hz,
)
from evoka.analysis.emg.windows import MIN_WINDOW_S
from evoka.analysis.estimate import Flags, Floats
from evoka.errors import EvokaError

MIN_RATE_HZ = 500  # Nyquist's rate for 250 Hz, under which most of the power lies
SETTLING_S = 0.03  # of the filter, beside a gap; by judgement
EDGE_S = 0.06  # the same at the recording's ends, where it is cut in the middle of hum


@dataclass(frozen=True)
class Cleaned:
    signals_uv: Floats
    spoilt: Flags  # samples not to be measured
    hum: Hum | None
    hum_uv: Floats  # the RMS taken out of each channel


def clean(array: ArraySignals, settings: EmgSettings) -> Cleaned:
    rate_hz = array.rate_hz
    if rate_hz < MIN_RATE_HZ:
        raise EvokaError(
            f"{rate_hz:g} samples a second are too few for EMG; "
            "record at 1,000 Hz or more, or if you did, check the time column's unit"
        )
    if len(array.missed) < MIN_WINDOW_S * rate_hz - 1:
        raise EvokaError(f"the recording is shorter than {MIN_WINDOW_S:g} s; export all of it")
    signals_uv = band_pass(array.differential_uv, rate_hz, settings.band_hz)
    spoilt = ndimage.maximum_filter1d(array.missed, 2 * round(SETTLING_S * rate_hz) + 1)
    top_hz = usable_band_hz(settings.band_hz, rate_hz)[1]
    if hum := find_hum(signals_uv, rate_hz, top_hz, settings.mains_hz):
        edge = min(round(EDGE_S * rate_hz), len(spoilt) // 5)
        spoilt[:edge] = spoilt[-edge:] = True
        cleaned_uv = remove_hum(signals_uv, rate_hz, hum, spoilt)
        return Cleaned(cleaned_uv, spoilt, hum, (signals_uv - cleaned_uv).std(axis=1))
    return Cleaned(signals_uv, spoilt, None, np.zeros(len(signals_uv)))
