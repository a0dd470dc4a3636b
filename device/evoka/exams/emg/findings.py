"""What the examiner should know about the channels, and the settings that they gave."""

from collections.abc import Collection, Iterator

from evoka.analysis.emg.method import EmgResult
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.spectra import usable_band_hz
from evoka.analysis.emg.survey import Survey
from evoka.findings import Finding

ZONE_REACH = 2.0  # channels that one double-differential pair spans, either side of its centre
USED, ZONE, UNCLEAR = "used", "innervation zone", "no clear travel"
OVER_ZONE = 0.25  # of the electrodes' spacing, by judgement


def channel_states(survey: Survey) -> list[str]:
    """For each differential channel: that it is used, or why not."""
    states = []
    for channel, used in enumerate(survey.layout.used):
        apart = abs(channel - survey.zone) if survey.zone is not None else float("inf")
        fault = survey.layout.faults.get(channel)
        # Right over the zone the two electrodes see the same, so a flat channel there is no fault.
        if fault == "flat" and apart < OVER_ZONE:
            fault = None
        states.append(USED if used else fault or (ZONE if apart < ZONE_REACH else UNCLEAR))
    return states


def channel_findings(survey: Survey, names: list[str]) -> list[Finding]:
    states = channel_states(survey)
    used = [channel for channel, state in enumerate(states) if state == USED]
    left_out: dict[str, list[str]] = {}
    for channel, state in enumerate(states):
        # Travel fades towards a tendon, so only a hole among good channels is suspect.
        is_hole = bool(used) and used[0] < channel < used[-1]
        if state not in (USED, ZONE) and (state != UNCLEAR or is_hole):
            left_out.setdefault(state, []).append(names[channel])
    remedies = {"clipped": "Lower the gain.", UNCLEAR: "Check their contact and their order."}
    return [
        Finding(
            "channels-left-out",
            f"Channels left out ({state}): {', '.join(found)}.",
            remedies.get(state, "Check their contact."),
        )
        for state, found in left_out.items()
    ]


def unused_settings(
    given: Collection[str], settings: EmgSettings, result: EmgResult
) -> Iterator[Finding]:
    reasons = {}
    if not result.trials:
        reasons["rapid_window_s"] = "no rapid contraction was measured"
    if result.course is None:
        reasons["epoch_s"] = "no maximal contraction was measured"
    for name, reason in reasons.items():
        if name in given:
            yield unused_setting(name, reason)
    top_hz = usable_band_hz(settings.band_hz, result.array.rate_hz)[1]
    if "band_hz" in given and top_hz < settings.band_hz[1]:
        yield unused_setting("The top of band_hz", f"this rate allows only {top_hz:g} Hz")


def unused_setting(name: str, reason: str) -> Finding:
    return Finding("option-unused", f"{name} was not used, as {reason}.", "Leave it out.")
