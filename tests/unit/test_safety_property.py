"""Whatever is pressed, whatever fails and however the clock jumps, no limit is broken."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
import pytest

from evoka.unit.steps.visit import Step
from tests.helpers.unit_bench import CLINIC, MAGSTIM, Bench

NERVE_PIN, TMS_PIN = 17, 27
LIMITS = {NERVE_PIN: (0.9, 12), TMS_PIN: (2.4, 10)}  # least interval, and the pulses configured
SECTIONS = CLINIC | {
    "exams": ["fwave", "tms"],
    "fwave": {"protocol": {"stimulus_count": 12, "interval_s": 0.9, "sample_rate_hz": 4000}},
    "tms": {"protocol": {"pulse_count": 10}, "magstim": MAGSTIM},
}


class Mayhem:
    """Keeps its own log of what it did, on which the pulses are then judged."""

    def __init__(self, bench, seed):
        self.bench, self.rng = bench, np.random.default_rng(seed)
        self.holds_s, self.stops_s, self.bans_s = [], [], []
        self.pulses = {pin: [] for pin in LIMITS}
        for pin, edges_s in self.pulses.items():
            bench.gpio.watch(pin, lambda _, edges_s=edges_s: edges_s.append(bench.clock.now_s))

    def fingers(self):
        clock = self.bench.clock
        while clock.now_s < 150:
            key = self.rng.choice(["select", "next", "back"], p=[0.7, 0.25, 0.05])
            duration_s = self.rng.choice([0.02, 0.15, 1.2, 2.0], p=[0.1, 0.3, 0.1, 0.5])
            if self.bench.machine.step is Step.SHUT_DOWN:
                key = "back"
            if self.bench.machine.step is Step.STOP_TEST and self.rng.random() < 0.5:
                key = "stop"
                self.stops_s.append(clock.now_s)
            start_s = clock.now_s
            self.bench.emulated.set_key(key, is_down=True)
            yield duration_s
            self.bench.emulated.set_key(key, is_down=False)
            if key == "select" and clock.now_s - start_s >= 1.5:
                self.holds_s.append(start_s)
            yield self.rng.uniform(0.5, 1)

    def faults(self):
        emulated, clock, chip = self.bench.emulated, self.bench.clock, self.bench.emulated.chips[0]
        while True:
            yield self.rng.exponential(9)
            start_s, length_s = clock.now_s, self.rng.choice([0.01, 0.15, 1.0, 5.0])
            match self.rng.choice(["stop", "lead", "disk", "stall", "jump", "magstim"]):
                case "stop":
                    self.stops_s.append(start_s)
                    self.bench.tap_stop()
                case "lead":
                    chip.set_lead_off(1, True)
                    yield length_s
                    chip.set_lead_off(1, False)
                    self.bans_s.append((start_s + 0.06, clock.now_s))
                case "disk":
                    emulated.free_bytes = 0
                    yield length_s
                    emulated.free_bytes = None
                    self.bans_s.append((start_s, clock.now_s))
                case "stall":
                    emulated.lines.stall(length_s, merges_edges=self.rng.random() < 0.5)
                    self.bans_s.append((start_s + 0.06, start_s + length_s))
                case "jump" if not any(self.bench.gpio.level(pin) for pin in LIMITS):
                    clock.now_s += length_s
                case "magstim":
                    emulated.magstim.has_error = True
                    yield length_s
                    emulated.magstim.has_error = False


def run(seed):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), **SECTIONS, panel={"stop_normally_closed": bool(seed % 2)})
        mayhem, starts_s = Mayhem(bench, seed), []
        stimulating = (Step.RUN, Step.TEST_PULSE)
        bench.machine.watchers.append(
            lambda step: step in stimulating and starts_s.append((bench.clock.now_s, step))
        )
        bench.operator.follow(mayhem.faults())
        bench.play(mayhem.fingers())
        bench.emulated.close()
        assert not bench.emulated.magstim.is_armed
    return mayhem, starts_s


@pytest.mark.parametrize(
    "seeds", np.arange(30).reshape(3, -1), ids=lambda seeds: f"from {seeds[0]}"
)
@pytest.mark.long
def test_no_limit_is_ever_broken(seeds):
    totals = dict.fromkeys(LIMITS, 0)
    for seed in seeds:
        mayhem, starts = run(seed)
        for pin, (least_s, most) in LIMITS.items():
            rises_s, falls_s = np.reshape(mayhem.pulses[pin], (-1, 2)).T  # so it ended low
            totals[pin] += len(rises_s)
            assert np.all(rises_s > min(mayhem.stops_s, default=np.inf))  # STOP was seen to work
            assert np.all(np.diff(rises_s) >= least_s)
            assert np.all(falls_s - rises_s <= 0.002 + 1e-9)
            for start_s, end_s in mayhem.bans_s:
                assert not np.any((rises_s > start_s) & (rises_s < end_s))
            assert np.all(rises_s > starts[0][0]) if starts else not len(rises_s)
            for (start_s, step), (end_s, _) in itertools.pairwise([*starts, (np.inf, None)]):
                own_s = rises_s[(rises_s > start_s) & (rises_s < end_s)]
                assert len(own_s) <= (most if step is Step.RUN else 1)
                hold_s = max(time_s for time_s in mayhem.holds_s if time_s < start_s)
                assert start_s - hold_s >= 1.5 - 0.03
                stop_s = min((t for t in mayhem.stops_s if t > hold_s), default=np.inf)
                assert np.all(own_s < stop_s)
    assert min(totals.values()) >= 10  # or the runs would have shown nothing
