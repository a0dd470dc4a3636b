"""Calibrate the coils and the accelerometers, and keep every calibration."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeAlias

import numpy as np
from scipy.constants import g as GRAVITY_M_S2  # noqa: N812

from evoka.analysis.estimate import Floats
from evoka.analysis.tapping.coil import fit_coil
from evoka.errors import EvokaError
from evoka.exams.calibration import (
    Accelerometer,
    AccelerometerCalibration,
    Calibration,
    CoilCalibration,
    read_calibration,
)
from evoka.exams.names import ExamName
from evoka.formats.output import write_atomically
from evoka.unit.panel.controls import Panel
from evoka.unit.rig import Rig
from evoka.unit.stations import follow_cues, open_station
from evoka.unit.stream import Stream
from evoka_summary.summary import Side

Hand: TypeAlias = tuple[str, Side]  # and whose

KINDS: dict[str, type[Calibration]] = {
    "tapping": CoilCalibration,
    "pendulum": AccelerometerCalibration,
}
SPACERS_MM = (20.0, 30.0, 90.0)
READING_S = 1.0
# SD over the mean. A coil's voltage goes with distance cubed, so this is about 0.5 % of that.
MAX_TREMBLE = 0.015
ADC_NOISE_V = 0.002
VOLTS_PER_G = (0.03, 1.3)  # analogue accelerometers from ±16 g to ±1.5 g
MAX_MISMATCH = 0.25


@dataclass(frozen=True)
class Pose:
    instruction: str  # a key of the panel's words
    value: float  # a spacer in mm, or an acceleration in m/s²


def calibrate_coils(
    rig: Rig, panel: Panel, spacers_mm: Sequence[float], ask: Callable[[Pose], None]
) -> CoilCalibration:
    poses = [Pose("pose_spacer", mm) for mm in spacers_mm]
    volts = _read_poses(rig, panel, "tapping", poses, ask)[:, 0]
    return coil_calibration(spacers_mm, volts.tolist(), simulated=rig.ports.simulated)


def coil_calibration(
    spacers_mm: Sequence[float], voltages_v: Sequence[float], *, simulated: bool = False
) -> CoilCalibration:
    alpha_mm, epsilon_mm = fit_coil(spacers_mm, voltages_v)
    time = datetime.now(UTC)
    return CoilCalibration(
        name=_name("tapping", time),
        time=time,
        simulated=simulated,
        alpha_mm=alpha_mm,
        epsilon_mm=epsilon_mm,
        spacers_mm=list(spacers_mm),
        voltages_v=list(voltages_v),
    )


def calibrate_accelerometers(
    rig: Rig, panel: Panel, ask: Callable[[Pose], None]
) -> AccelerometerCalibration:
    """Gravity is the standard: each sensor feels +1 g, then −1 g."""
    poses = [Pose("pose_up", GRAVITY_M_S2), Pose("pose_down", -GRAVITY_M_S2)]
    up_v, down_v = _read_poses(rig, panel, "pendulum", poses, ask)
    per_g_v = (up_v - down_v) / 2
    sizes_v = np.abs(per_g_v)
    found = f"the sensors gave {per_g_v[0]:.3f} and {per_g_v[1]:.3f} V a g"
    if sizes_v.min() < VOLTS_PER_G[0] or sizes_v.max() > VOLTS_PER_G[1]:
        raise EvokaError(f"{found}, which cannot be; turn the bar right over, and check the wires")
    if sizes_v.min() < (1 - MAX_MISMATCH) * sizes_v.max():
        raise EvokaError(f"{found}, which differ too much; check that both axes point the same way")
    first, second = (
        Accelerometer(zero_v=zero_v, volts_per_m_s2=slope_v / GRAVITY_M_S2)
        for zero_v, slope_v in zip((up_v + down_v) / 2, per_g_v, strict=True)
    )
    time = datetime.now(UTC)
    return AccelerometerCalibration(
        name=_name("pendulum", time),
        time=time,
        simulated=rig.ports.simulated,
        sensors=(first, second),
    )


def store_calibration(
    data_dir: Path,
    calibration: CoilCalibration | AccelerometerCalibration,
    hand: Hand | None = None,
) -> Path:
    """Keep it under its own name, and make it the one that exams use: of that hand, or of any."""
    content = calibration.to_toml().encode()
    path = _path(data_dir, calibration.name)
    write_atomically(path, content)
    write_atomically(_path(data_dir, calibration.exam, hand), content)
    if hand is None:  # the hands' own are out of date now; each is still kept under its name
        for older in path.parent.glob(f"{calibration.exam}_*.toml"):
            older.unlink()
    return path


def current_calibration(rig: Rig, exam: str, hand: Hand | None = None) -> Calibration | None:
    """The hand's own, or else the one for any; never another hand's."""
    return _usable(rig, exam, hand) or _usable(rig, exam, None)


def _usable(rig: Rig, exam: str, hand: Hand | None) -> Calibration | None:
    """One that was made on an emulator does not count on real sensors."""
    path = _path(rig.config.data_dir, exam, hand)
    if not path.exists():
        return None
    calibration = read_calibration(path, KINDS[exam])
    return None if calibration.simulated and not rig.ports.simulated else calibration


def _read_poses(
    rig: Rig, panel: Panel, exam: ExamName, poses: list[Pose], ask: Callable[[Pose], None]
) -> Floats:
    """Mean volts, shaped (poses, channels). `ask` returns when the pose is held."""
    station, means_v = open_station(rig, exam), []
    for pose in poses:
        ask(pose)
        with station.sampling() as source:
            stream = Stream(panel, source, station.signals)
            follow_cues(stream, [("keep_still", READING_S)], are_marked=False)
        volts = np.array([channel.values for channel in stream.recent().channels])
        if np.any(volts.std(axis=1) > ADC_NOISE_V + MAX_TREMBLE * volts.mean(axis=1)):
            raise EvokaError(
                "the reading was not steady; hold still for a second, and calibrate again"
            )
        if volts.max() >= 0.999 * rig.sensors.reference_v or volts.min() <= 0:
            raise EvokaError("a sensor is at the end of the ADC's range; check its gain and wires")
        means_v.append(volts.mean(axis=1))
    return np.array(means_v)


def _name(exam: str, time: datetime) -> str:
    return f"{exam}-{time:%Y%m%d}-{uuid.uuid4().hex[:6]}"


def _path(data_dir: Path, name: str, hand: Hand | None = None) -> Path:
    return data_dir / "calibrations" / f"{'_'.join([name, *(hand or ())])}.toml"
