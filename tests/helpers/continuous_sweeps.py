"""Thirty known F-wave sweeps laid end to end, as a continuous recording holds them."""

import edfio
import numpy as np

from tests.helpers.synthetic_sweeps import make_sweeps

TRUTH = make_sweeps(30, span_ms=(-100, 400), rate_hz=4000)
EMG_UV = TRUTH.sweeps.values_uv.ravel()
ONSETS_S = 0.1 + 0.5 * np.arange(30)


def write_edf(path, channels, events):
    signals = [
        edfio.EdfSignal(values / 1000, 4000, label=name, physical_dimension="mV")
        for name, values in channels.items()
    ]
    notes = [edfio.EdfAnnotation(t, None, label) for label, times in events.items() for t in times]
    edfio.Edf(signals, annotations=notes, patient=edfio.Patient(name="Doe")).write(path)
    return path
