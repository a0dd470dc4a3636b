"""Good drops, real and simulated, and what the public call makes of them once they are spoilt."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.signal import argrelextrema

import evoka
from evoka.recording import Channel, Recording
from evoka_summary.trust import message_and_code
from tests.helpers.spoiling import Expected, judge
from tests.helpers.synthetic_pendulum import euler_deg, random_drop, random_lengths

# First swing and relaxation index by plain arithmetic. The children's index has no such answer.
REAL = {
    "healthy": (120.4, 1.67),
    "parkinson": (83.8, 1.47),
    "spinal_injury_1": (22.8, 0.75),
    "spinal_injury_2": (47.5, 1.06),
    "cerebral_palsy_1": (94.1, 1.23),
    "cerebral_palsy_2": (41.1, 0.86),
    "child_cp_empty_tail": (63.3, None),
    "child_still_swinging": (132.7, None),
}
KINDS = [(source, leg) for source in ("angle", "sensors") for leg in ("healthy", "mild", "severe")]


@dataclass(frozen=True)
class Signal:
    time_s: np.ndarray
    values: np.ndarray
    expected: dict
    options: dict

    def spoilt(self, spoiler, rng):
        time_s, values = spoiler(self.time_s, self.values, rng)
        return replace(self, time_s=time_s, values=values)

    def analyse(self):
        return evoka.analyze_pendulum(np.squeeze(self.values), time_s=self.time_s, **self.options)

    def judged(self):
        return judge(self.analyse, self.expected)


def tolerances(first_swing_deg, index, true_deg):
    """Those of docs/reference/validation.md."""
    turns = np.union1d(*(argrelextrema(true_deg, kind)[0] for kind in (np.less, np.greater)))
    expected = {
        "first_swing": Expected(first_swing_deg, relative=0.05, absolute=3),
        "swing_count": Expected((np.diff(true_deg[turns]) >= 3).sum(), absolute=1),
    }
    return expected | ({"relaxation_index": Expected(index, absolute=0.1)} if index else {})


def truth(drop):
    index = drop.first_swing_deg / (drop.start_deg - drop.rest_deg)
    return tolerances(drop.first_swing_deg, index, drop.angle_deg(drop.times()))


def random_leg(rng, leg):
    drop = random_drop(rng, spastic=leg != "healthy")
    if leg == "severe":
        drop = replace(drop, tone_percent=rng.uniform(20, 35), gain_per_s=rng.uniform(10, 15))
    return replace(drop, damping_per_s=rng.uniform(1.1, 2))  # at rest within the 10 s


def simulated_signal(rng, source, leg):
    drop = random_leg(rng, leg)
    time_s = drop.times(rng.choice([60, 100, 100, 200]))
    if source == "angle":
        angle_deg = drop.angle_deg(time_s) - 90 + rng.normal(0, 0.1, (1, len(time_s)))
        return Signal(time_s, angle_deg, truth(drop), {"unit": "deg"})
    l1_m, l2_m = random_lengths(rng)
    options = {"unit": "m/s2", "l1_m": l1_m, "l2_m": l2_m}
    return Signal(time_s, drop.sensors(time_s, (l1_m, l2_m), rng), truth(drop), options)


def real_signal(data, name):
    rows = np.genfromtxt(data / "pendulum" / f"{name}.csv", delimiter=",", skip_header=1)
    time_s, angle_deg = rows[np.isfinite(rows).all(axis=1)].T
    # A mean over 50 ms, and a slight slope, so that each reversal is one strict extreme.
    width = round(0.05 / np.median(np.diff(time_s)))
    even_deg = np.convolve(angle_deg + 1e-6 * time_s, np.ones(width) / width, "valid")
    expected = tolerances(*REAL[name], even_deg)
    return Signal(time_s, angle_deg[None], expected, {"unit": "deg"})


def euler_recording(time_s, angles_deg, names, unit="deg"):
    """`names` are those of roll, pitch and yaw; an empty one leaves that angle out."""
    values = np.radians(angles_deg) if unit == "rad" else angles_deg
    rate_hz = 1 / np.median(np.diff(time_s))
    channels = [
        Channel(name, unit, rate_hz, row, times_s=time_s)
        for name, row in zip(names, values, strict=True)
        if name
    ]
    return Recording(tuple(channels))


def mounted_pitch(rng, leg, names, max_skew_deg=12):
    """A call that analyses the pitch of a sensor strapped on at random, and the right answers."""
    drop = random_leg(rng, leg)
    time_s = drop.times(rng.choice([25, 30, 50, 60, 100, 200]))
    angles_deg = euler_deg(
        drop.angle_deg(time_s),
        skew_deg=rng.uniform(-1, 1) * rng.random() * max_skew_deg,
        turn_deg=rng.normal(0, 7) + rng.choice([0, 0, 180, 180, 90, -90]),
        heading_deg=rng.uniform(-180, 180),
        lean_deg=rng.normal(0, 2),
        twist_deg=rng.uniform(-180, 180),
    )
    angles_deg = angles_deg + rng.normal(0, rng.choice([0.01, 0.05, 0.2]), angles_deg.shape)
    recording = euler_recording(time_s, angles_deg, names, rng.choice(["deg", "rad"]))
    return partial(evoka.analyze_pendulum, recording, channel=names[1]), truth(drop)


def lifted_again(drop, after_s, lift_s=1.2, share=1.0, hold_s=2.0):
    """At 100 Hz. `after_s` from the release, a hand takes the leg to `share` of its height."""
    time_s = np.arange(round(100 * (drop.lead_in_s + after_s + lift_s + hold_s))) / 100
    taken = (1 - np.cos(np.pi * np.clip((time_s - drop.lead_in_s - after_s) / lift_s, 0, 1))) / 2
    free_deg = drop.angle_deg(np.minimum(time_s, drop.duration_s))
    held_deg = drop.rest_deg + share * (drop.start_deg - drop.rest_deg)
    return (1 - taken) * free_deg + taken * held_deg


def codes(summary):
    return [message_and_code(warning)[1] for warning in summary.warnings]
