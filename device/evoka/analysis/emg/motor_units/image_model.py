"""A unit's potential by the method of images, and the fit of that to a measured waveform.

The unit is one fibre in a uniform half-space, which carries Rosenfalck's wave from an end plate to
two tendons. A line of electrodes sees only its distance, not its direction.
"""

import math
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy import fft, optimize, special

from evoka.analysis.emg.motor_units.trains import LENGTH
from evoka.analysis.emg.spectra import Complexes, band_pass
from evoka.analysis.estimate import Flags, Floats

ALONG_S_M, ACROSS_S_M = 0.5, 0.1  # muscle's conductivity, as commonly modelled
SIZE = 2 * LENGTH  # samples of a modelled potential, with the waveform in their middle
FINER = 2  # the wave is followed in this many steps a sample
# End plates scatter with an SD of 1.5 mm, taken at three points.
PLATES_MM, PLATE_SHARES = np.array([-2.6, 0.0, 2.6]), np.array([1, 4, 1]) / 6
TENDON_SOFTNESS_MM = 1.7  # tendons scatter with an SD of 3 mm
WAVE_AREA_MM = 6 / (27 * math.exp(-3))  # of Rosenfalck's function, over its peak
# The fit's bounds: wider than any muscle's.
DISTANCE_MM, VELOCITY_M_S, PATH_MM = (1.0, 60.0), (1.5, 8.0), (10.0, 160.0)
PLATE_BEYOND_MM = 60.0  # past either end of the array; by judgement
STARTS = 3  # by judgement
FEWEST_CHANNELS = 4  # for its seven parameters


@dataclass(frozen=True)
class Array:
    electrodes_mm: Floats  # channel n is electrode n + 1 minus electrode n
    sound: Flags  # the channels that waveforms hold
    rate_hz: float
    band_hz: tuple[float, float]  # that they were filtered to

    @cached_property
    def gains(self) -> Floats:
        """Of that filter, at each frequency of `SIZE` samples."""
        impulse = np.zeros((1, 8 * SIZE))
        impulse[0, 4 * SIZE] = 1
        return np.abs(fft.rfft(band_pass(impulse, self.rate_hz, self.band_hz)[0]))[::8]

    @cached_property
    def grid(self) -> list[tuple[list["Fibre"], Complexes]]:
        """For each of `STARTS` lengths, fibres to start a fit from and their spectra, of norm 1."""
        plates_mm = np.linspace(self.electrodes_mm[0] - 30, self.electrodes_mm[-1] + 30, 21)
        grid = []
        for path_mm in np.linspace(40, 100, STARTS):
            fibres = [
                Fibre(9.0, velocity_m_s, plate_mm, path_mm, path_mm, 0)
                for velocity_m_s, plate_mm in product((3.0, 4.0, 5.3), plates_mm)
            ]
            models = self.gains[:, None] * np.array([_spectrum(each, self) for each in fibres])
            grid.append((fibres, models / np.linalg.norm(models, axis=(1, 2), keepdims=True)))
        return grid


@dataclass(frozen=True)
class Fibre:
    distance_mm: float
    velocity_m_s: float
    end_plate_mm: float
    down_mm: float  # from there to each tendon
    up_mm: float
    onset_ms: float  # when the wave leaves it, from the waveform's middle


@dataclass(frozen=True)
class ImageFit:
    fibre: Fibre
    moment_nam: float  # of the depolarising front; negative if the leads are reversed
    correlation: float  # with the waveform

    def potential_uv(self, array: Array, *, filtered: bool) -> Floats:
        """Shaped (`SIZE`, sound channels)."""
        gains = array.gains[:, None] if filtered else 1.0
        return self.moment_nam * fft.irfft(gains * _spectrum(self.fibre, array), axis=0)


def fit_image_model(waveform_uv: Floats, array: Array) -> ImageFit:
    target = waveform_uv.ravel() / np.linalg.norm(waveform_uv)

    def shape(values: Floats) -> Floats:
        whole = fft.irfft(array.gains[:, None] * _spectrum(Fibre(*values), array), axis=0)
        return whole[LENGTH // 2 : -LENGTH // 2].ravel()

    def misfit(values: Floats) -> Floats:
        model = shape(values)
        return np.asarray(target - model * (model @ target) / (model @ model))

    first_mm, last_mm = array.electrodes_mm[[0, -1]]
    plate_mm = (first_mm - PLATE_BEYOND_MM, last_mm + PLATE_BEYOND_MM)
    bounds = np.array([DISTANCE_MM, VELOCITY_M_S, plate_mm, PATH_MM, PATH_MM, (-60, 30)]).T
    fits = [
        optimize.least_squares(
            misfit,
            np.clip(astuple(start), *bounds),
            bounds=(bounds[0], bounds[1]),
            x_scale=np.array([2, 0.3, 3, 10, 10, 1]),
            ftol=1e-4,
            max_nfev=30,
        )
        for start in _starts(waveform_uv, array)
    ]
    best = min(fits, key=lambda fit: fit.cost)
    model = shape(best.x)
    moment_nam = float(model @ waveform_uv.ravel() / (model @ model))
    return ImageFit(Fibre(*map(float, best.x)), moment_nam, math.sqrt(max(1 - 2 * best.cost, 0)))


def _starts(waveform_uv: Floats, array: Array) -> list[Fibre]:
    """The best of a coarse grid, each at its best time, and each with other tendons."""
    target = fft.rfft(np.pad(waveform_uv, [(LENGTH // 2,) * 2, (0, 0)]), axis=0)
    starts = []
    for fibres, models in array.grid:
        matches = np.abs(fft.fftshift(fft.irfft((target * models.conj()).sum(axis=2)), axes=1))
        best, delay = divmod(int(matches.argmax()), SIZE)
        starts.append(replace(fibres[best], onset_ms=1000 * (delay - SIZE // 2) / array.rate_hz))
    return starts


def _spectrum(fibre: Fibre, array: Array) -> Complexes:
    """Of the differential potentials in µV, for a moment of 1 nA·m."""
    step_mm = 1000 * fibre.velocity_m_s / array.rate_hz / FINER
    squared_mm2 = ALONG_S_M / ACROSS_S_M * fibre.distance_mm**2
    plates_mm = fibre.end_plate_mm + PLATES_MM[:, None] - array.electrodes_mm
    slopes = np.zeros((len(array.electrodes_mm), SIZE * FINER))
    for way, path_mm in ((-1, fibre.down_mm), (1, fibre.up_mm)):
        steps = int(min((path_mm + 10 * TENDON_SOFTNESS_MM) // step_mm, SIZE * FINER))
        travelled_mm = step_mm * (np.arange(steps) + 0.5)
        past = (travelled_mm - path_mm) / TENDON_SOFTNESS_MM
        moved_mm = travelled_mm - TENDON_SOFTNESS_MM * np.logaddexp(0, past)
        apart_mm = plates_mm.reshape(-1, 1) + way * moved_mm
        squares = squared_mm2 + apart_mm**2
        by_plate = (apart_mm / (squares * np.sqrt(squares))).reshape(len(PLATES_MM), -1)
        slopes[:, :steps] -= (
            way * special.expit(-past) * (PLATE_SHARES @ by_plate).reshape(-1, steps)
        )
    leads = fft.rfft(np.diff(slopes, axis=0)[array.sound]).T[: SIZE // 2 + 1]
    turns = 2j * np.pi * fft.rfftfreq(SIZE)
    waves_per_mm = turns / (FINER * step_mm)
    source = WAVE_AREA_MM * waves_per_mm / (1 + waves_per_mm) ** 4
    delay = SIZE // 2 + fibre.onset_ms * array.rate_hz / 1000 + 0.5 / FINER
    scale_uv = 1000 / (2 * np.pi * ACROSS_S_M) / FINER
    return np.asarray(scale_uv * leads * (source * np.exp(-turns * delay))[:, None])
