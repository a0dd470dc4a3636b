"""evoka: evoked-response and motor exams.

Only the names in `__all__` are public. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from evoka.errors import EvokaError
from evoka_summary import __version__

if TYPE_CHECKING:
    from evoka.api.recordings import from_mne, make_recording, read_recording, simulate_recording
    from evoka.api.reports import write_report
    from evoka.exams.emg import analyze_emg
    from evoka.exams.fwave import analyze_fwave
    from evoka.exams.pendulum import analyze_pendulum
    from evoka.exams.tapping import analyze_tapping
    from evoka.exams.tms import analyze_tms
    from evoka.recording import Recording
    from evoka.simulation.muscle import (
        MusclePhase,
        MuscleScenario,
        MuscleSimulation,
        simulate_muscle,
    )
    from evoka_summary.summary import Summary

__all__ = [
    "EvokaError",
    "MusclePhase",
    "MuscleScenario",
    "MuscleSimulation",
    "Recording",
    "Summary",
    "__version__",
    "analyze_emg",
    "analyze_fwave",
    "analyze_pendulum",
    "analyze_tapping",
    "analyze_tms",
    "from_mne",
    "make_recording",
    "read_recording",
    "simulate_muscle",
    "simulate_recording",
    "write_report",
]
_HOMES = {
    "evoka.api.recordings": ("from_mne", "make_recording", "read_recording", "simulate_recording"),
    "evoka.api.reports": ("write_report",),
    "evoka.recording": ("Recording",),
    "evoka.simulation.muscle": (
        "MusclePhase",
        "MuscleScenario",
        "MuscleSimulation",
        "simulate_muscle",
    ),
    "evoka_summary.summary": ("Summary",),
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # so that a checker still finds a misspelt name

    def __getattr__(name: str) -> object:
        """These load NumPy, which `evoka --help` should not wait for."""
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        if name in __all__:
            globals()[name] = import_module("evoka.api.analyses").public_function(name)
            return globals()[name]
        raise AttributeError(f"module 'evoka' has no attribute {name!r}")
