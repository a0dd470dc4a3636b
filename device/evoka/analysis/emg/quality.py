"""What the stretch that was measured, and the signal in it, say against ARV and MDF."""

from collections.abc import Iterator

from evoka.analysis.emg import metric_groups as groups
from evoka.analysis.emg.contractions import Envelope
from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.measures import NAMES
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.survey import Survey
from evoka.analysis.emg.windows import Windows
from evoka.findings import Finding

PLAUSIBLE_ARV_UV = (1.0, 5000.0)
FULL_RATE_HZ = 1000


def window_findings(
    array: ArraySignals, windows: Windows, epochs: list[slice], envelope: Envelope
) -> Iterator[Finding]:
    if windows.maximal is None:
        cause, _, remedy = windows.reason.partition("; ")
        text = f"Maximal contraction: {cause}."
        yield Finding("no-maximal-contraction", text, f"{remedy.capitalize()}.", voids=NAMES)
        return
    if missed := int(array.missed[windows.maximal].sum()):
        text = f"{missed} missed samples in the maximal contraction were left out."
        yield Finding("samples-missed", text)


def signal_findings(
    array: ArraySignals, survey: Survey, windows: Windows, settings: EmgSettings
) -> Iterator[Finding]:
    if round(array.rate_hz) < FULL_RATE_HZ:
        yield Finding(
            "emg-low-rate",
            f"At {array.rate_hz:g} Hz part of the spectrum is lost: ARV and MDF are low.",
            f"Record at {FULL_RATE_HZ:,} Hz or more.",
            (*groups.ARV, *groups.MDF, *groups.MOTOR_UNIT_MODEL),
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
