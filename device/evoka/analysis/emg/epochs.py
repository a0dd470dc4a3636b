"""Cut the maximal contraction into epochs that are free of gaps and artefacts."""

from dataclasses import replace

import numpy as np

from evoka.analysis.emg.contractions import Envelope
from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.measures import MIN_DURATION_S
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.spectra import split_epochs
from evoka.analysis.emg.windows import Windows
from evoka.analysis.estimate import Flags
from evoka.analysis.traces import true_spans
from evoka.findings import Finding

ARTEFACT_FACTOR = 2.0  # times the median epoch's level; by judgement
MISSED = "too many samples were missed in the contraction; record it again"


def clean_epochs(
    windows: Windows, spoilt: Flags, array: ArraySignals, settings: EmgSettings
) -> tuple[Windows, list[slice]]:
    """Drops the bursts that a gap touches, and cuts the maximal contraction into whole epochs."""
    rapid = [burst for burst in windows.rapid if not spoilt[burst].any()]
    if lost := len(windows.rapid) - len(rapid):
        text = f"Rapid contractions left out at a gap or an end of the recording: {lost}."
        windows = replace(windows, rapid=rapid).noting(Finding("rapid-at-gap", text))
    if windows.maximal is None:
        return windows, []
    usable = np.zeros_like(spoilt)
    usable[windows.maximal] = ~spoilt[windows.maximal]
    pieces = true_spans(usable)
    longest = max((piece.stop - piece.start for piece in pieces), default=0)
    least = max(MIN_DURATION_S * array.rate_hz, min(longest, settings.epoch_s * array.rate_hz) / 2)
    epochs = [
        epoch
        for piece in pieces
        if piece.stop - piece.start >= least
        for epoch in split_epochs(piece, array.rate_hz, settings.epoch_s)
    ]
    return (windows if epochs else replace(windows, maximal=None, reason=MISSED)), epochs


def without_artefacts(
    windows: Windows, epochs: list[slice], array: ArraySignals, envelope: Envelope
) -> tuple[Windows, list[slice]]:
    if len(epochs) < 3:
        return windows, epochs
    levels_uv = [envelope.rms_uv(epoch) for epoch in epochs]
    limit_uv = ARTEFACT_FACTOR * np.median(levels_uv)
    kept = [epoch for epoch, level in zip(epochs, levels_uv, strict=True) if level <= limit_uv]
    if left_out := [f"{array.time_s(epoch.start):.1f}" for epoch in epochs if epoch not in kept]:
        text = f"Epochs over twice the usual size were left out, at {', '.join(left_out)} s."
        windows = windows.noting(Finding("epochs-left-out", text))
    return windows, kept
