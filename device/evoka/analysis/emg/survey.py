"""Which channels a recording is measured on, and where its innervation zone lies."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.emg.cleaning import Cleaned
from evoka.analysis.emg.electrodes import CLIPPED, ArraySignals, input_faults
from evoka.analysis.emg.measures import (
    Layout,
    Measures,
    find_layout,
    measure,
)
from evoka.analysis.emg.metric_groups import ARV, MDF, MFCV
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.spectra import (
    Spectra,
    epoch_spectra,
)
from evoka.analysis.emg.velocity_checks import array_finding
from evoka.analysis.emg.zone import find_zone
from evoka.findings import Finding

HUM_REMNANT = 0.03  # what may be left of hum that drifts; by judgement, checked on synthetic hum

MOST_CLIPPED = Finding(
    "emg-clipped", "Most channels clipped.", "Lower the gain.", (*ARV, *MDF, *MFCV, "unit*")
)


@dataclass(frozen=True)
class Survey:
    """The array as the maximal contraction shows it or, failing that, the rapid ones."""

    epochs: list[slice]
    spectra: Spectra
    layout: Layout
    overall: Measures
    zone: float | None  # among the differential channels, from 0
    findings: list[Finding]


def survey_array(
    array: ArraySignals, cleaned: Cleaned, epochs: list[slice], settings: EmgSettings
) -> Survey | None:
    if not epochs:
        return None
    signals_uv, spacing_mm = cleaned.signals_uv, settings.spacing_mm
    spectra = epoch_spectra(signals_uv, epochs, array.rate_hz, settings.band_hz)
    left_uv = np.mean([signals_uv[:, epoch].std(axis=1) for epoch in epochs], axis=0)
    swamped = np.flatnonzero(left_uv < HUM_REMNANT * cleaned.hum_uv).tolist()
    faults = dict.fromkeys(swamped, "only hum") | input_faults(array, epochs)
    findings = []
    if list(faults.values()).count(CLIPPED) > len(signals_uv) / 2:
        # The few that are left would be the smallest, and no fairer than the clipped ones.
        faults = {channel: fault for channel, fault in faults.items() if fault != CLIPPED}
        findings.append(MOST_CLIPPED)
    layout = find_layout(signals_uv, epochs, spectra, spacing_mm, faults)
    overall = measure(signals_uv, epochs, spectra, layout, spacing_mm)
    zone = None
    if (propagation := layout.propagation) and (delay := overall.delay):
        zone = find_zone(spectra, layout.sound, propagation, delay.seconds)
        of_array = array_finding(
            spectra,
            layout.sound,
            propagation,
            delay_s=delay.seconds,
            zone=zone,
            spacing_mm=spacing_mm,
        )
        if spacing_mm:
            findings += dict.fromkeys(each for each in (of_array, overall.mfcv_finding) if each)
    return Survey(epochs, spectra, layout, overall, zone, findings)
