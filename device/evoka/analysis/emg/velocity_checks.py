"""What speaks against a velocity: in its own channels, and in the array as a whole."""

import numpy as np

from evoka.analysis.emg.metric_groups import MFCV, MOTOR_UNIT_MODEL
from evoka.analysis.emg.propagation import Propagation, pair_delays, search_limits_s
from evoka.analysis.emg.spectra import Spectra
from evoka.analysis.emg.velocity import Delay
from evoka.analysis.estimate import Flags
from evoka.findings import Finding

ZONE_MARGIN = 0.03  # of a spacing; by judgement, checked on synthetic arrays
TWO_PAIRS = 7  # channels: wherever the zone lies, so many leave room for a second pair
CLEAR_OF_ZONE = 1.5  # channels, from a pair's centre: half of what it spans
UNEVEN_CORRELATION, UNEVEN_FACTOR = 0.8, 1.7  # by judgement, checked on simulated deep motor units

GOOD_CORRELATION = 0.7  # the customary least for a velocity
LONG_ARRAY = 9  # channels: among so many, one pair can agree by chance
MUSCLE_M_S = (2.0, 7.0)  # the physiological range of muscle fibres
WIDEST_MM = 10.0  # wider, a pair spans so much fibre that it takes in the zone or the tendon

ACROSS_ZONE = Finding(
    "mfcv-across-zone",
    "The only usable channels reach across the innervation zone.",
    "Move the array along the fibres, towards a tendon.",
    MFCV,
)
LONE_PAIR = Finding(
    "mfcv-lone-pair",
    "Most of the array shows no travel.",
    "Check the electrodes' contact, order and direction.",
    MFCV,
)
UNEVEN = Finding(
    "mfcv-uneven",
    "Part of the array reads far slower, as over deep units or beside a faulty electrode.",
    "Check the electrodes' contact, or move the array.",
    MFCV,
)


def delay_finding(
    delay: Delay, propagation: Propagation, sound: Flags, spacing_mm: float
) -> Finding | None:
    speed_m_s = spacing_mm / 1000 / delay.seconds
    if not MUSCLE_M_S[0] <= speed_m_s <= MUSCLE_M_S[1]:
        return Finding(
            "mfcv-implausible",
            f"A velocity of {speed_m_s:.1f} m/s is not a muscle's speed.",
            "Check the spacing, the sampling rate and the array's direction.",
            (*MFCV, *MOTOR_UNIT_MODEL),
        )
    if not propagation.doubled:
        return Finding(
            "mfcv-single-differentials",
            "MFCV is from single differentials, which often read high.",
            "Lay five sound electrodes or more between the innervation zone and the tendon.",
            MFCV,
        )
    if spacing_mm > WIDEST_MM:
        return Finding(
            "mfcv-wide-spacing",
            f"Electrodes over {WIDEST_MM:g} mm apart often read MFCV high.",
            "Use a closer array.",
            MFCV,
        )
    if delay.correlation < GOOD_CORRELATION:
        return Finding(
            "mfcv-low-correlation",
            f"Neighbouring channels correlate by less than {GOOD_CORRELATION:g}.",
            "Check the electrodes' contact, and that they follow the fibres.",
            MFCV,
        )
    if propagation.longest.pair_count == 1 and sound.sum() >= LONG_ARRAY:
        return LONE_PAIR
    return None


def array_finding(
    spectra: Spectra,
    sound: Flags,
    propagation: Propagation,
    *,
    delay_s: float,
    zone: float | None,
    spacing_mm: float | None,
) -> Finding | None:
    spans = [propagation.channels(run) for run in propagation.runs]
    reach = 0.5 - ZONE_MARGIN
    if zone is not None and all(len(s) <= 3 and s[0] - reach < zone < s[-1] + reach for s in spans):
        return ACROSS_ZONE
    if not propagation.doubled:
        return None
    if len(sound) >= TWO_PAIRS and propagation.pair_count == 1:
        return LONE_PAIR
    # A deep unit's potential is as wide as the array. It seems slow near the zone and fast further
    # on, where a few pairs can agree with each other and still be far from the truth.
    longest = propagation.longest
    usable = sound[2:] & sound[1:-1] & sound[:-2]
    if zone is not None:
        usable &= (np.arange(len(usable)) + 1 - zone) * longest.direction >= CLEAR_OF_ZONE
    delays_s, correlations = pair_delays(spectra.differenced(), usable, search_limits_s(spacing_mm))
    slow = longest.direction * delays_s > UNEVEN_FACTOR * delay_s
    return UNEVEN if np.any(slow & (correlations > UNEVEN_CORRELATION)) else None
