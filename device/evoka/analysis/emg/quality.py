"""What the stretch that was measured, and the signal in it, say against the measures."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.emg import metric_groups as groups
from evoka.analysis.emg.cleaning import Cleaned
from evoka.analysis.emg.contractions import Envelope
from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.hum import find_hum, remove_hum
from evoka.analysis.emg.measures import NAMES, NOISY_FACTOR
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.spectra import usable_band_hz
from evoka.analysis.emg.survey import Survey
from evoka.analysis.emg.windows import Windows
from evoka.analysis.estimate import Floats
from evoka.findings import Finding

PLAUSIBLE_ARV_UV = (1.0, 5000.0)  # from an amplifier's noise to beyond any surface EMG
FULL_RATE_HZ = 1000  # Nyquist's rate for the band
BRIEF_S = 0.85  # what is left of 1 s, in which synthetic ARV and MDF scatter by a few per cent
HUM_SHARE = 0.05  # of the power; by judgement
# Second half over first; chosen on a real vastus lateralis's ramps.
RAMP_RISE, PLATEAU_RISE = 1.4, 1.1
END_S = 0.25  # from the recording's end, to count as cut by it; by judgement


def window_findings(
    array: ArraySignals, windows: Windows, epochs: list[slice]
) -> Iterator[Finding]:
    if windows.maximal is None:
        cause, _, remedy = windows.reason.partition("; ")
        text = f"Maximal contraction: {cause}."
        yield Finding("no-maximal-contraction", text, f"{remedy.capitalize()}.", voids=NAMES)
        return
    if missed := int(array.missed[windows.maximal].sum()):
        text = f"{missed} missed samples in the maximal contraction were left out."
        yield Finding("samples-missed", text)
    if (measured_s := sum(epoch.stop - epoch.start for epoch in epochs) / array.rate_hz) < BRIEF_S:
        yield Finding(
            "contraction-brief",
            f"Only {measured_s:.2f} s of the maximal contraction could be measured, too little "
            "for steady values.",
            "Hold it for 3 s or more, and export all of it.",
            groups.MAXIMAL,
        )


def ramp_findings(array: ArraySignals, windows: Windows, envelope: Envelope) -> Iterator[Finding]:
    """The top of a ramp that the recording cuts off looks like a short plateau."""
    if (held := windows.maximal) is None:
        return
    spans = (span for span in windows.contractions if span.start <= held.start < span.stop)
    span, near = next(spans, envelope.whole), END_S * array.rate_hz
    of_span, of_plateau = _rise(envelope, span), _rise(envelope, held)
    rises_to_end = of_span > RAMP_RISE and of_plateau > PLATEAU_RISE
    falls_from_start = of_span < 1 / RAMP_RISE and of_plateau < 1 / PLATEAU_RISE
    if (rises_to_end and envelope.whole.stop - span.stop < near) or (
        falls_from_start and span.start < near
    ):
        yield Finding(
            "contraction-cut-off",
            "The recording begins or ends on a ramp, so the contraction's plateau may be lost.",
            "Export all of it, or give the plateau with --start and --end.",
            groups.MAXIMAL,
        )


def _rise(envelope: Envelope, span: slice) -> float:
    """The second half's level over the first's."""
    middle = (span.start + span.stop) // 2
    first_uv, second_uv = map(
        envelope.mean_uv, (slice(span.start, middle), slice(middle, span.stop))
    )
    return second_uv / first_uv if first_uv else 1.0


def signal_findings(
    array: ArraySignals, signals_uv: Floats, survey: Survey, windows: Windows
) -> Iterator[Finding]:
    if round(array.rate_hz) < FULL_RATE_HZ:
        yield Finding(
            "emg-low-rate",
            f"At {array.rate_hz:g} Hz part of the spectrum is lost or aliased.",
            f"Record at {FULL_RATE_HZ:,} Hz or more.",
            (*groups.ARV, *groups.MDF, *groups.MFCV, *groups.MOTOR_UNIT_MODEL),
        )
    if (arv_uv := survey.overall.arv.value) is None:
        text, remedy = "Every channel is flat or only hum.", "Check the electrodes and the export."
        yield Finding("no-sound-channel", text, remedy, voids=NAMES)
        return
    if not PLAUSIBLE_ARV_UV[0] <= arv_uv <= PLAUSIBLE_ARV_UV[1]:
        text = f"An ARV of {arv_uv:.3g} µV is not a contracting muscle's."
        yield Finding("arv-implausible", text, "Check the unit.", groups.VOLTAGES)
    if survey.overall.delay is None:
        yield _without_travel(survey, windows)
    # A mean follows its largest channel, and the plain median does not.
    each_uv = np.mean([np.abs(signals_uv[:, e]).mean(axis=1) for e in survey.epochs], axis=0)
    used_uv = each_uv[survey.layout.used]
    if (factor := used_uv.max() / np.median(used_uv)) > NOISY_FACTOR:
        yield Finding(
            "channel-dominates",
            f"One of the channels analysed is {factor:.0f} times the size of their median.",
            "Check its electrodes' contact and polarity, or leave it out with --channels.",
            (*groups.ARV, *groups.MDF),
        )


def hum_findings(
    cleaned: Cleaned, survey: Survey, rate_hz: float, settings: EmgSettings
) -> Iterator[Finding]:
    """Where the user chose the mains, what the automatic choice would still take out."""
    used_uv = cleaned.signals_uv[survey.layout.used]
    if settings.mains_hz == "auto" or not len(used_uv):
        return
    top_hz = usable_band_hz(settings.band_hz, rate_hz)[1]
    if (hum := find_hum(used_uv, rate_hz, top_hz, "auto")) is None:
        return
    before, after = (
        sum(np.square(each[:, epoch]).sum() for epoch in survey.epochs)
        for each in (used_uv, remove_hum(used_uv, rate_hz, hum, cleaned.spoilt))
    )
    if (share := 1 - after / before) > HUM_SHARE:
        yield Finding(
            "hum-left-in",
            f"Hum at {hum.frequency_hz:.0f} Hz was left in: {100 * share:.0f} % of the power.",
            "Leave out mains_hz.",
            (*groups.ARV, *groups.MDF, *groups.MFCV, "unit*"),
        )


def _without_travel(survey: Survey, windows: Windows) -> Finding:
    """One bipolar channel cannot show travel, but it can show that the muscle also rested."""
    middles = [(epoch.start + epoch.stop) // 2 for epoch in survey.epochs]
    stands_out = any(
        span.start <= at < span.stop for span in windows.contractions for at in middles
    )
    if len(survey.layout.used) == 1 and stands_out:
        return Finding(
            "one-channel",
            "One channel gives no velocity, and does not show where the innervation zone lies.",
            "Record from four electrodes or more in a row.",
            voids=groups.MFCV,
        )
    return Finding(
        "nothing-travels",
        "No travelling potentials were found, so ARV and MDF may describe noise, "
        "and no innervation zone could be left out.",
        "Check the contraction, the spacing, and that four electrodes or more follow the fibres.",
        (*groups.ARV, *groups.MDF),
        groups.MFCV,
    )
