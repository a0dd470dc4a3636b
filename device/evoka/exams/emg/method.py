"""What the exam's declaration loads to analyse a recording."""

import re
from collections import Counter
from dataclasses import dataclass

from evoka.errors import EvokaError
from evoka.exam_base.method import Method, Overrides, ToFillIn
from evoka.exam_base.options import Keywords
from evoka.exams.emg.motor_units import split_tissue
from evoka.exams.emg.selection import Choices
from evoka.exams.emg.simulated import simulate_emg_recording
from evoka.exams.emg.summary import INTAKE, summarise_emg
from evoka.formats.arrays import as_floats
from evoka.formats.physical_units import may_be_voltage
from evoka.recording import Recording
from evoka_summary.summary import Summary

LEAST_RATE_HZ = 900.0  # of a channel that is proposed; by judgement
LEAST_S = 1.5  # likewise; shorter columns are sweeps
LEAST_ARRAY = 4  # channels; likewise


@dataclass(frozen=True)
class _Request:
    choices: Choices
    is_differential: bool
    with_motor_units: bool


def _choose(keywords: Keywords, overrides: Overrides) -> _Request:
    with_motor_units = keywords["motor_units"] or keywords["units"]
    INTAKE.settings(split_tissue(overrides, motor_units=with_motor_units)[0])
    if keywords["differential"] and overrides.get("montage") == "monopolar":
        raise EvokaError("--differential contradicts montage=monopolar; leave one out")
    choices = Choices(
        keywords["unit"],
        ",".join(keywords["channels"]) or None,
        keywords["force"],
        keywords["rapid_event"],
        tuple(as_floats(keywords["rapid_at_s"], "rapid_at_s (--rapid-at)").ravel().tolist()),
    )
    return _Request(choices, keywords["differential"], with_motor_units)


def _summarise(recording: Recording, overrides: Overrides, request: _Request) -> Summary:
    if request.is_differential:
        overrides = {**overrides, "montage": "differential"}
    return summarise_emg(
        recording, overrides, choices=request.choices, motor_units=request.with_motor_units
    )


def _propose(recording: Recording) -> Keywords | None:
    """An array's channels are named alike and numbered. Any other muscle's is a bipolar one."""
    fast = [c for c in recording.channels if may_be_voltage(c.unit) and c.rate_hz >= LEAST_RATE_HZ]
    fast = [channel for channel in fast if len(channel.samples) >= LEAST_S * channel.rate_hz]
    stems = Counter(found[1] for c in fast if (found := re.fullmatch(r"(\D*)\d+", c.name)))
    if max(stems.values(), default=0) >= LEAST_ARRAY:
        return {"spacing_mm": ToFillIn(5.0)}
    muscles = [channel.name for channel in fast if "emg" in channel.name.lower()]
    return {"channels": muscles[:1], "differential": True} if muscles else None


METHOD = Method(INTAKE, _choose, _summarise, simulate_emg_recording, propose=_propose)
