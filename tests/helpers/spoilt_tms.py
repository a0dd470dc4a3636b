"""Good TMS-EEG recordings, and what the exam makes of them once they are spoilt."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import evoka
from evoka_summary.summary import change_interval
from tests.helpers import spoiling
from tests.helpers.spoiling import Expected
from tests.helpers.spoilt_emg import one_reversed, untimed_dropped_rows
from tests.helpers.synthetic_tms import Scene

# As docs/reference/validation.md states them.
TOLERANCES = {"t_sub": 20, "t_near": 20, "t_far": 20, "plv": 0.1}
SPOILERS = (*spoiling.SPOILERS, one_reversed, untimed_dropped_rows)


@dataclass(frozen=True)
class Signal:
    time_s: np.ndarray
    values_uv: np.ndarray
    pulses_s: np.ndarray
    pulse: bool = True

    def analyse(self, time_s, values_uv):
        recording = evoka.make_recording(
            values_uv, unit="uV", time_s=time_s, names=["Oz", "C3"], events={"go": self.pulses_s}
        )
        return evoka.analyze_tms(recording, pulse=self.pulse, settings={"resample_count": 500})

    @cached_property
    def unspoilt(self):
        return self.analyse(self.time_s, self.values_uv)

    def spoilt(self, spoiler, seed):
        rng = np.random.default_rng([seed, SPOILERS.index(spoiler)])
        return spoiler(self.time_s, self.values_uv, rng)

    def judge(self, spoiler=None, seed=0):
        """Against the unspoilt recording's own result, since noise moves a peak from the truth."""
        try:
            found = self.analyse(*self.spoilt(spoiler, seed)) if spoiler else self.unspoilt
        except evoka.EvokaError:
            return dict.fromkeys(TOLERANCES, spoiling.REFUSED)
        return spoiling.judge(lambda: found, {n: self._expected(n, found) for n in TOLERANCES})

    def _expected(self, name, found):
        before, after = self.unspoilt.metrics[name], found.metrics[name]
        low, high = (end - before.value for end in after.interval)
        if found.series["trial_used"] != self.unspoilt.series["trial_used"]:
            low, high = change_interval(before, after) or (low, high)
        is_explained = name != "plv" and low <= 0 <= high
        return Expected(before.value, absolute=np.inf if is_explained else TOLERANCES[name])


def synthetic(seed):
    rng = np.random.default_rng([5, seed])
    scene = Scene(
        near_ms=rng.uniform(150, 220),
        delay_ms=rng.uniform(30, 150),
        response_uv=rng.uniform(12, 30),
        artefact_uv=10 ** rng.uniform(3, 4.3),
        rate_hz=rng.choice([500, 1000]),
    )
    return _of(scene.recording(seed), "pulse")


def virtual(patient, seed):
    return _of(evoka.simulate_recording("tms", patient=patient, seed=seed), "stimulus")


def real(folder):
    return _of(evoka.read_recording(folder / "eeg" / "eeglab_data.set"), "square", pulse=False)


def _of(recording, label, pulse=True):
    sites = [recording.channel(name) for name in ("Oz", "C3")]
    values_uv = np.array([each.values * (1e6 if each.unit == "V" else 1) for each in sites])
    return Signal(sites[0].time_s, values_uv, np.array(recording.event_times_s()[label]), pulse)
