"""A small table of known content for each exam that reads tables, and a way to save one."""

import numpy as np
import pytest

from tests.helpers.synthetic_emg import travelling
from tests.helpers.tapping_signals import tapping_mm


def close_to(values):
    return {name: value and pytest.approx(value, 1e-3, 1e-3) for name, value in values.items()}


def knee_deg(time_s):
    falling_s = np.maximum(time_s - 0.5, 0)
    return -60 + 60 * np.exp(-0.9 * falling_s) * np.cos(6 * falling_s)


def emg_uv(time_s, stimuli_s):
    """An M-wave of 8 mV after each stimulus, and an F-wave of 200 µV after every other."""
    values = np.random.default_rng(0).normal(0, 2, len(time_s))
    for number, stimulus_s in enumerate(stimuli_s):
        for at_ms, size_uv in ((8, 8000), (32, 200 * (number % 2))):
            x = (1000 * (time_s - stimulus_s) - at_ms) / 1.5
            values -= size_uv / 2 * x * np.exp(0.5 - x**2 / 2)
    return values


def save(path, header, time, rows, *, decimals=9, european=False):
    body = "".join(
        ",".join([f"{t:.{decimals}f}", *(f"{v:.9g}" for v in values)]).replace("nan", "") + "\n"
        for t, values in zip(time, np.atleast_2d(rows).T, strict=True)
    )
    text = f"{header}\n{body}"
    if european:
        text = "Messung 3\n\n" + text.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n")
    path.write_bytes(text.encode("utf-16" if european else "utf-8"))
    return path


TIME_S = np.arange(840) / 120
SWEEP_S = np.arange(-32, 320) / 3200
SWEEPS_UV = np.array([emg_uv(SWEEP_S + n % 2, [0, 1]) for n in range(8)])
ARRAY_UV = travelling(electrodes=6, rate_hz=2048, spacing_mm=10)
ARRAY_S = np.arange(ARRAY_UV.shape[1]) / 2048
# The time, the values, a clean header, another, the scale for that one, and the options.
TABLES = {
    "pendulum": (TIME_S, knee_deg(TIME_S), ["knee_angle_deg"], "Knee Angle (rad)", np.pi / 180, []),
    "tapping": (TIME_S, tapping_mm(TIME_S), ["distance_mm"], "DISTANCE [cm]", 0.1, []),
    "fwave": (SWEEP_S, SWEEPS_UV, [f"s{n}_uV" for n in range(8)], "Sweep {} (mV)", 1e-3, []),
    "emg": (
        ARRAY_S,
        ARRAY_UV,
        [f"e{n}_uV" for n in range(6)],
        "E{} (V)",
        1e-6,
        ["--spacing-mm", 10],
    ),
}
