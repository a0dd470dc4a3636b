"""Record a series of stimuli. Their times come from the trigger's own trace in the recording."""

import contextlib
import threading

import numpy as np

from evoka.errors import EvokaError
from evoka.exams.fwave.protocol import EMG_CHANNEL, TRIGGER_CHANNEL, FwaveProtocol
from evoka.recording import BAD_PREFIX, STIMULUS, Channel, Event, Origin, Recording
from evoka.unit.config import Adc
from evoka.unit.rig import Rig
from evoka_drivers.ads1299 import Block, Input
from evoka_drivers.errors import DriverError

LEAD_S = 1.0
SWEEP_S = 0.5  # decoding waits this long after a pulse, so that it cannot cost the sweep a sample
STOP_POLL_S = 0.005
MIN_LOOP_BACK_UV = 100_000.0
MAX_SPOILT_IN_A_ROW = 10
SPOILING_S = 0.15  # a gap this near a stimulus loses its sweep


class Recorder:
    """Good for one recording."""

    def __init__(
        self, rig: Rig, wiring: Adc, protocol: FwaveProtocol, shutdown: threading.Event
    ) -> None:
        self._rig, self._protocol, self._shutdown = rig, protocol, shutdown
        self._inputs = {
            EMG_CHANNEL: Input(wiring.emg_channel, protocol.gain, drives_bias=True),
            TRIGGER_CHANNEL: Input(wiring.trigger_channel, 1),
        }
        self._blocks: list[Block] = []
        self._events: list[Event] = []
        self._sample_count = self._pulse_count = self._spoilt_in_a_row = 0

    def record(self, origin: Origin) -> Recording:
        """Whatever ends the series early, the samples so far are returned, with the reason."""
        protocol, adc = self._protocol, self._rig.adc
        adc.start(protocol.sample_rate_hz, list(self._inputs.values()))
        try:
            with self._rig.guard.armed(
                protocol.stimulus_count, protocol.interval_s, protocol.pulse_width_ms
            ):
                self._stimulate()
        except (EvokaError, DriverError, OSError) as error:
            fault = (
                f"Ended after {self._pulse_count} of {protocol.stimulus_count} stimuli: {error}."
            )
            origin = origin.model_copy(update={"faults": [*origin.faults, fault]})
            with contextlib.suppress(DriverError):
                self._keep(adc.take())
        finally:
            with contextlib.suppress(OSError):
                adc.stop()
        values_uv = np.hstack([np.empty((2, 0)), *(block.values_uv for block in self._blocks)])
        channels = tuple(
            Channel(name, "µV", protocol.sample_rate_hz, values, source.full_scale_uv)
            for (name, source), values in zip(self._inputs.items(), values_uv, strict=True)
        )
        return Recording(channels, tuple(self._events), origin=origin)

    def _stimulate(self) -> None:
        rig = self._rig
        due_s = rig.clock.monotonic() + LEAD_S
        for _ in range(self._protocol.stimulus_count):
            self._sample_until(due_s)
            # From this pulse, not from a timetable: a delay is never made up with a burst.
            fired_s = rig.clock.monotonic()
            due_s = fired_s + self._protocol.interval_s
            rig.guard.fire(rig.adc.sample_until)
            self._pulse_count += 1
            self._sample_until(fired_s + SWEEP_S)
            self._check(*self._keep(rig.adc.take()))

    def _sample_until(self, deadline_s: float) -> None:
        rig = self._rig
        while True:
            if rig.stop.is_down:
                raise EvokaError("STOP was pressed")
            if self._shutdown.is_set():
                raise EvokaError("the unit was shut down")
            now_s = rig.clock.monotonic()
            if now_s >= deadline_s:
                return
            rig.adc.sample_until(min(deadline_s, now_s + STOP_POLL_S))

    def _keep(self, block: Block) -> tuple[list[Event], list[Event]]:
        """Add a block. Returns the stimuli and the gaps in it."""
        rate_hz, first = self._protocol.sample_rate_hz, self._sample_count
        stimuli = [Event((first + index) / rate_hz, STIMULUS) for index in _rising_edges(block)]
        gaps = [
            Event((first + start) / rate_hz, f"{BAD_PREFIX}_missed_samples", count / rate_hz)
            for start, count in _merged(block.gaps, rate_hz // 20)
        ]
        self._blocks.append(block)
        self._events += stimuli + gaps
        self._sample_count += block.values_uv.shape[1]
        return stimuli, gaps

    def _check(self, stimuli: list[Event], gaps: list[Event]) -> None:
        """Nobody should be stimulated for a recording that cannot be used."""
        if len(stimuli) != 1:
            raise EvokaError(
                f"the trigger's loop-back showed {len(stimuli)} pulses for one; check its wire"
            )
        time_s = stimuli[0].time_s
        spoilt = any(
            -SPOILING_S - gap.duration_s < gap.time_s - time_s < SPOILING_S for gap in gaps
        )
        self._spoilt_in_a_row = self._spoilt_in_a_row + 1 if spoilt else 0
        if self._spoilt_in_a_row >= MAX_SPOILT_IN_A_ROW:
            raise EvokaError(
                f"samples were missed in {MAX_SPOILT_IN_A_ROW} sweeps in a row; "
                "this machine cannot hold the rate, so lower sample_rate_hz"
            )


def _rising_edges(block: Block) -> list[int]:
    """The first samples past half height. The EMG has the same filter delay, so it cancels."""
    loop_uv = block.values_uv[1]
    if not len(loop_uv) or (height_uv := loop_uv.max() - np.median(loop_uv)) < MIN_LOOP_BACK_UV:
        return []
    high = loop_uv > loop_uv.max() - height_uv / 2
    return [int(index) + 1 for index in np.flatnonzero(high[1:] & ~high[:-1])]


def _merged(gaps: list[tuple[int, int]], within: int) -> list[tuple[int, int]]:
    """A struggling machine misses thousands of samples a second; mark each run once."""
    merged: list[tuple[int, int]] = []
    for start, count in gaps:
        if merged and start - sum(merged[-1]) <= within:
            merged[-1] = (merged[-1][0], start + count - merged[-1][0])
        else:
            merged.append((start, count))
    return merged
