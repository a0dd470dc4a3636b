"""What the examiner should know about the channels and the signal."""

from evoka.analysis.emg.method import EmgResult
from evoka.analysis.emg.survey import Survey

PLAUSIBLE_ARV_UV = (1.0, 5000.0)
FULL_RATE_HZ = 1000
ZONE_REACH = 2.0  # channels that one double-differential pair spans, either side of its centre
USED, ZONE, UNCLEAR = "used", "innervation zone", "no clear travel"


def channel_states(survey: Survey) -> list[str]:
    """For each differential channel: that it is used, or why not."""
    states = []
    for channel, used in enumerate(survey.layout.used):
        apart = abs(channel - survey.zone) if survey.zone is not None else float("inf")
        fault = survey.layout.faults.get(channel)
        # Right over the zone the two electrodes see the same, so a flat channel there is no fault.
        if fault == "flat" and apart < 0.25:
            fault = None
        states.append(USED if used else fault or (ZONE if apart < ZONE_REACH else UNCLEAR))
    return states


def warnings_of(result: EmgResult, names: list[str]) -> list[str]:
    warnings = list(result.windows.warnings)
    if result.array.rate_hz < FULL_RATE_HZ:
        warnings.append(f"At {result.array.rate_hz:g} Hz part of the spectrum is lost: MDF is low.")
    if result.windows.maximal is None:
        warnings.append(f"Maximal contraction: {result.windows.reason}.")
    elif missed := int(result.array.missed[result.windows.maximal].sum()):
        warnings.append(f"{missed} missed samples in the maximal contraction were left out.")
    if result.survey is None:
        return warnings
    warnings += _channel_warnings(channel_states(result.survey), names)
    arv_uv = result.survey.overall.arv.value
    if arv_uv is not None and not PLAUSIBLE_ARV_UV[0] <= arv_uv <= PLAUSIBLE_ARV_UV[1]:
        warnings.append(f"An ARV of {arv_uv:.3g} µV is not a contracting muscle's. Check the unit.")
    if arv_uv is not None and result.survey.overall.delay is None:
        warnings.append(
            "No travelling potentials were found, so ARV and MDF may describe noise, "
            "and no innervation zone could be left out."
        )
    return warnings


def _channel_warnings(states: list[str], names: list[str]) -> list[str]:
    used = [channel for channel, state in enumerate(states) if state == USED]
    left_out: dict[str, list[str]] = {}
    for channel, state in enumerate(states):
        # Travel fades towards a tendon, so only a hole among good channels is suspect.
        is_hole = bool(used) and used[0] < channel < used[-1]
        if state not in (USED, ZONE) and (state != UNCLEAR or is_hole):
            left_out.setdefault(state, []).append(names[channel])
    remedies = {"clipped": "Lower the gain.", UNCLEAR: "Check their contact and their order."}
    return [
        f"Channels left out ({state}): {', '.join(found)}. "
        + remedies.get(state, "Check their contact.")
        for state, found in left_out.items()
    ]
