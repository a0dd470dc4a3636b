"""What was done to the signal before it was exported, told by how its values are distributed."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.metric_groups import ARV, MDF, MFCV
from evoka.analysis.emg.quality import BRIEF_S
from evoka.analysis.emg.survey import MOST_CLIPPED, Survey
from evoka.analysis.estimate import Floats
from evoka.findings import Finding

# A strong contraction's is 3, as noise's is, and a weak one's more. Clipping that takes an eighth
# off a synthetic ARV leaves 2.
LEAST_KURTOSIS = 2.2
# Hum and drift have a low kurtosis too, but their power lies in a few lines. By judgement.
LINE_COUNT, MAX_LINE_SHARE = 5, 0.4
ZERO_SHARE = 0.05  # of the mean, for the lowest value of a rectified signal; by judgement
BUSY_SHARE = 0.3  # of the mean, for the median; by judgement, and rectified noise has 0.85


def distortion_findings(array: ArraySignals, survey: Survey) -> Iterator[Finding]:
    spoils = (*ARV, *MDF, *MFCV, "unit*")
    rectified = [
        _rises_from_zero(row[~array.missed]) and _is_busy([row[epoch] for epoch in survey.epochs])
        for row in array.values_uv
    ]
    if np.mean(rectified) > 0.5:
        yield Finding(
            "emg-rectified",
            "The signals rise from zero and are never negative, so they seem to be rectified or "
            "to be envelopes.",
            "Export the raw signals.",
            spoils,
        )
    is_long = sum(e.stop - e.start for e in survey.epochs) >= BRIEF_S * array.rate_hz
    if is_long and survey.overall.delay and MOST_CLIPPED not in survey.findings:
        blunt = [_is_blunt([row[epoch] for epoch in survey.epochs]) for row in array.values_uv]
        if np.mean(blunt) > 0.5:
            text = "Most channels lack the peaks of EMG, as when they clipped before a filter."
            yield Finding(MOST_CLIPPED.code, text, MOST_CLIPPED.remedy, spoils)


def _rises_from_zero(values_uv: Floats) -> bool:
    """An envelope's filter may dip a little under zero. An offset keeps a raw signal far off it."""
    return bool(abs(values_uv.min()) < ZERO_SHARE * values_uv.mean())


def _is_busy(epochs_uv: list[Floats]) -> bool:
    """A lone unit's potentials may be one-sided too, but they leave the baseline clear between."""
    values_uv = np.concatenate(epochs_uv)
    return bool(np.median(values_uv) > BUSY_SHARE * values_uv.mean())


def _is_blunt(epochs_uv: list[Floats]) -> bool:
    kurtoses, line_shares = [], []
    for epoch_uv in epochs_uv:
        centred_uv = epoch_uv - epoch_uv.mean()
        power = np.sort(np.abs(np.fft.rfft(centred_uv)) ** 2)
        if power.any():
            squares = centred_uv**2  # a fourth power takes many times as long
            kurtoses.append(np.mean(squares**2) / np.mean(squares) ** 2)
            line_shares.append(power[-LINE_COUNT:].sum() / power.sum())
    if not kurtoses:
        return False
    return bool(np.mean(kurtoses) < LEAST_KURTOSIS and np.mean(line_shares) < MAX_LINE_SHARE)
