"""Whether the chosen axis of a gyroscope is the one about which the finger turns."""

import math
import re

import numpy as np

from evoka.analysis.tapping.metric_groups import SIZES
from evoka.analysis.tapping.three_axes import MIN_SHARE
from evoka.findings import EVERY_METRIC, Finding
from evoka.formats.physical_units import DEGREES_PER_S, known_unit
from evoka.recording import Channel, Recording

AXIS_WORD = re.compile(r"roll|pitch|yaw|[xyz]")
AXIS_NUMBER = re.compile(r"\d+$")
AXES = 3


def axis_findings(recording: Recording, chosen: Channel) -> list[Finding]:
    axes = _axes_of_sensor(recording, chosen)
    speeds = {axis.name: _rms_deg_s(axis) for axis in axes}
    if not (whole := math.hypot(*speeds.values())):
        return []
    share, main = speeds[chosen.name] / whole, max(axes, key=lambda axis: speeds[axis.name])
    text = f"The axis {_as_typed(chosen)} holds only {share:.0%} of the gyroscope's rotation."
    if main.name != chosen.name:
        return [Finding("minor-axis", text, f"Give --channel {_as_typed(main)}.", EVERY_METRIC)]
    if share < MIN_SHARE:
        remedy = "Export all three axes, and leave out --channel."
        return [Finding("oblique-axis", text, remedy, SIZES)]
    return []


def _axes_of_sensor(recording: Recording, chosen: Channel) -> list[Channel]:
    """The gyroscope's channels, whose names differ only in an axis's letter or number."""
    gyroscopes = [each for each in recording.channels if known_unit(each.unit) in DEGREES_PER_S]
    for axis in (AXIS_WORD, AXIS_NUMBER):
        sensor = axis.sub("", chosen.name.casefold())
        axes = [each for each in gyroscopes if axis.sub("", each.name.casefold()) == sensor]
        # Two numbered channels are more likely two fingers or two hands.
        if len(axes) == AXES or (len(axes) > 1 and axis is AXIS_WORD):
            return axes
    return [chosen]


def _rms_deg_s(axis: Channel) -> float:
    values = axis.values[np.isfinite(axis.values)]
    return float(values.std()) * DEGREES_PER_S[known_unit(axis.unit) or ""] if len(values) else 0.0


def _as_typed(channel: Channel) -> str:
    """A table's names are in lower case, but the user knows them from its headings."""
    found = re.search(re.escape(channel.name), channel.heading, re.IGNORECASE)
    return found[0] if found else channel.name
