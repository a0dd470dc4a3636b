"""Calibrate an exam's sensors, and keep every calibration."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError
from evoka.exam_base.calibration import Calibration, Calibrator, Pose, read_calibration
from evoka.exam_base.section import SensorInputs
from evoka.exams import EXAMS, ExamName
from evoka.formats.output import write_atomically
from evoka.unit.panel.controls import Panel
from evoka.unit.recording.stations import follow_cues, open_station
from evoka.unit.recording.stream import Stream
from evoka.unit.rig import Rig
from evoka_summary.summary import Side

Hand: TypeAlias = tuple[str, Side]  # and whose

READING_S = 1.0
# SD over the mean. A coil's voltage goes with distance cubed, so this is about 0.5 % of that.
MAX_TREMBLE = 0.015
ADC_NOISE_V = 0.002


def calibrator_of(exam: ExamName) -> Calibrator:
    if (calibrator := EXAMS[exam].method.calibrator) is None:
        others = [name for name, each in EXAMS.items() if each.method.calibrator]
        raise EvokaError(f"{exam} has no sensors to calibrate; give {' or '.join(others)}")
    return calibrator


def calibrate(
    rig: Rig, panel: Panel, exam: ExamName, poses: Sequence[Pose], ask: Callable[[Pose], None]
) -> Calibration:
    if not isinstance(rig.config.plan(exam).inputs, SensorInputs):
        raise EvokaError(
            f"this unit records {exam} with a motion sensor, which needs no calibration"
        )
    volts = _read_poses(rig, panel, exam, poses, ask)
    values = [pose.value for pose in poses]
    return calibrator_of(exam).make(values, volts, simulated=rig.ports.simulated)


def store_calibration(data_dir: Path, calibration: Calibration, hand: Hand | None = None) -> Path:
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
    calibration = read_calibration(path, calibrator_of(exam).kind)
    return None if calibration.simulated and not rig.ports.simulated else calibration


def _read_poses(
    rig: Rig, panel: Panel, exam: ExamName, poses: Sequence[Pose], ask: Callable[[Pose], None]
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


def _path(data_dir: Path, name: str, hand: Hand | None = None) -> Path:
    return data_dir / "calibrations" / f"{'_'.join([name, *(hand or ())])}.toml"
