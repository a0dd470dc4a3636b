"""What a motion sensor reads on a shin or a finger, made with SciPy's rotations."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, make_smoothing_spline
from scipy.io import loadmat
from scipy.signal import detrend
from scipy.spatial.transform import Rotation

import evoka
from evoka.analysis.inertial.tilt import up_directions

G = 9.80665
STEP_S = 1e-3  # of the differences


@dataclass
class Readings:
    time_s: np.ndarray
    gyro_deg_s: np.ndarray
    accel_m_s2: np.ndarray
    quaternions: np.ndarray  # the scalar first

    def recording(self, *kinds):
        parts = {
            "gyro": ("xyz", "deg/s", self.gyro_deg_s),
            "accel": ("xyz", "m/s2", self.accel_m_s2),
            "quat": ("wxyz", "", self.quaternions),
        }
        kinds = kinds or ("gyro",)
        return evoka.make_recording(
            np.concatenate([parts[kind][2] for kind in kinds]),
            names=[f"{kind}_{axis}" for kind in kinds for axis in parts[kind][0]],
            unit=[parts[kind][1] for kind in kinds for _ in parts[kind][0]],
            time_s=self.time_s,
        )


def any_mounting(rng):
    return Rotation.from_quat(rng.normal(size=4))


def worn(
    time_s, angle_deg, rng, *, bias_deg_s=1.0, wobble_deg=0.7, sway_deg=0.0, lean_deg=0.0, at_m=0.3
):
    """`angle_deg` is a function of time, from the vertical. The sensor sits `at_m` from the joint,
    at a random mounting. Its strap rings at 6 to 9 Hz about each axis, the more the faster the limb
    moves. The bias is an SD; the noise is 0.3°/s and 0.05 m/s², with offsets of 0.1 m/s²."""
    mounting, rings_hz, phases = any_mounting(rng), rng.uniform(6, 9, 3), rng.uniform(0, 7, 3)

    def speed(at_s):
        # Across a quarter of a swing, so that the ringing goes on through each reversal.
        nearby = [angle_deg(at_s - back) - angle_deg(at_s - back - 0.1) for back in (0, 0.12, 0.25)]
        return np.linalg.norm(nearby, axis=0)

    fastest = speed(time_s).max()

    def limb(at_s):
        sway = sway_deg * speed(at_s) / fastest * np.sin(2 * np.pi * 0.7 * at_s)
        angles = np.transpose([lean_deg + sway, angle_deg(at_s)])
        return Rotation.from_euler("XY", angles, degrees=True)

    def pose(at_s):
        ringing = np.sin(2 * np.pi * rings_hz * at_s[:, None] + phases)
        wobble = wobble_deg * (speed(at_s) / fastest)[:, None] * ringing
        return limb(at_s) * Rotation.from_rotvec(wobble, degrees=True) * mounting

    turned = pose(time_s - STEP_S).inv() * pose(time_s + STEP_S)
    gyro = turned.as_rotvec(degrees=True) / (2 * STEP_S)
    before, now, after = (limb(time_s + k * STEP_S).apply([0, 0, -at_m]) for k in (-1, 0, 1))
    accel = pose(time_s).inv().apply((before - 2 * now + after) / STEP_S**2 + [0, 0, G])
    return Readings(
        time_s,
        (gyro + rng.normal(0, bias_deg_s, 3) + rng.normal(0, 0.3, gyro.shape)).T,
        (accel + rng.normal(0, 0.1, 3) + rng.normal(0, 0.05, accel.shape)).T,
        np.roll(pose(time_s).as_quat(canonical=True), 1, axis=1).T,
    )


def real_leg(signal, rate_hz=60):
    """Times, and a real knee's angle as a smooth function, with the hanging leg near 0."""
    time_s, angle_deg = signal.time_s, signal.values[0] + 90
    stiffness = 1 / (np.median(np.diff(time_s)) * (2 * np.pi * 15) ** 4)
    smooth = make_smoothing_spline(time_s, angle_deg, lam=stiffness)
    start_s, end_s = time_s[0] + STEP_S, time_s[-1] - STEP_S
    return np.arange(start_s, end_s, 1 / rate_hz), lambda at_s: smooth(at_s.clip(*time_s[[0, -1]]))


def repeated(drops, lift_s=1.5):
    """Times at 100 Hz, and the angle as a function: each drop's leg is lifted for the next."""
    parts = []
    for drop in drops:
        angle_deg = drop.angle_deg(drop.times())
        if parts:
            lifted = (1 - np.cos(np.linspace(0, np.pi, round(100 * lift_s)))) / 2
            parts.append(parts[-1][-1] + lifted * (angle_deg[0] - parts[-1][-1]))
        parts.append(angle_deg)
    angle_deg = np.concatenate(parts)
    time_s = np.arange(len(angle_deg)) / 100
    spline = CubicSpline(time_s, angle_deg)
    return time_s, lambda at_s: spline(at_s.clip(0, time_s[-1]))


def real_finger(time_s, deg_s, rng):
    """A real trial's rate as the readings of a sensor 8 cm from the knuckle, at a random mounting,
    on a hand that is held at any angle. Differences stand in for the real jolts."""
    angle = np.radians(detrend(np.cumsum(deg_s)) * (time_s[1] - time_s[0]))
    speed = np.radians(deg_s)
    hand, mounting = any_mounting(rng), any_mounting(rng)
    finger = Rotation.from_euler("Y", angle[:, None])
    own = 0.08 * np.transpose([-(speed**2), 0 * speed, -np.gradient(speed, time_s)])
    accel = mounting.inv().apply(own + (hand * finger).inv().apply([0, 0, G]))
    gyro = mounting.inv().apply(np.outer(deg_s, [0, 1, 0])) + rng.normal(0, 1, 3)
    return Readings(
        time_s,
        (gyro + rng.normal(0, 0.3, gyro.shape)).T,
        (accel + rng.normal(0, 0.05, accel.shape)).T,
        np.roll((hand * finger * mounting).as_quat(), 1, axis=1).T,
    )


def tilt_error_deg(data):
    """RMS against the optical truth, over the moving part of the BROAD trial."""
    trial = loadmat(data / "field" / "pendulum" / "broad_07.mat")
    rates, accelerations = np.degrees(trial["imu_gyr"].T, dtype=float), trial["imu_acc"].T
    time_s = np.arange(rates.shape[1]) / trial["sampling_rate"].item()
    rates -= rates[:, time_s < 2].mean(axis=1, keepdims=True)  # the exam, too, finds a bias at rest
    known = (trial["movement"].ravel() > 0) & np.isfinite(trial["opt_quat"]).all(axis=1)
    truth = Rotation.from_quat(np.roll(trial["opt_quat"][known], -1, axis=1)).inv().apply([0, 0, 1])
    cosines = np.sum(up_directions(time_s, rates, accelerations).T[known] * truth, axis=1)
    return float(np.sqrt(np.mean(np.degrees(np.arccos(cosines.clip(-1, 1))) ** 2)))
