"""A scenario in; its recording and its ground truth out."""

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from evoka.formats.documents import read_toml
from evoka.formats.output import write_atomically
from evoka.formats.signals.bdf_writer import write_bdf
from evoka.recording import Recording
from evoka.simulation.muscle import MuscleScenario, MuscleSimulation
from evoka.simulation.muscle.scenario import FORMAT
from evoka.studies.measuring import array_recording
from evoka.summaries.summarising import significant
from evoka_summary import __version__

TRUTH_FORMAT = 1


def read_scenario(path: Path) -> MuscleScenario:
    return read_toml(
        path, MuscleScenario, newest_format=FORMAT, manual="docs/reference/simulator.md"
    )


def write_simulation(simulation: MuscleSimulation, path: Path, truth_path: Path) -> Recording:
    """Returns the recording, with its file's name and hash."""
    scenario = simulation.scenario
    recording = array_recording(
        simulation.differential_uv,
        simulation.force_n,
        [(phase.label, phase.duration_s) for phase in scenario.phases],
        rate_hz=scenario.rate_hz,
        spacing_mm=scenario.spacing_mm,
        subject=f"sim-muscle-{simulation.seed}",
    )
    write_bdf(path, recording)
    sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    write_atomically(truth_path, _truth_json(simulation, sha256).encode())
    return replace(recording, source=path.name, sha256=sha256)


def _truth_json(simulation: MuscleSimulation, recording_sha256: str) -> str:
    """What no electrode can see: every unit, and when it fired."""
    columns = {name: values.tolist() for name, values in asdict(simulation.units).items()}
    motor_units = [
        {name: _short(values[motor_unit]) for name, values in columns.items()}
        | {"firings_s": np.round(times_s, 6).tolist()}
        for motor_unit, times_s in enumerate(simulation.firings_s)
    ]
    truth = {
        "format": TRUTH_FORMAT,
        "simulated": True,
        "software_version": __version__,
        "recording_sha256": recording_sha256,
        "seed": simulation.seed,
        "scenario": simulation.scenario.model_dump(mode="json", exclude_none=True),
        "electrodes_mm": simulation.electrodes_mm.tolist(),
        "units": motor_units,
    }
    return json.dumps(truth, separators=(",", ":")) + "\n"


def _short(value: object) -> object:
    return significant(value) if isinstance(value, float) else value
