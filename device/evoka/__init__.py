"""evoka: evoked-response and motor exams.

Only the names in `__all__` are public. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from evoka.errors import EvokaError

if TYPE_CHECKING:
    from evoka.simulation.muscle import (
        MusclePhase,
        MuscleScenario,
        MuscleSimulation,
        simulate_muscle,
    )

__version__ = "0.1.0"
__all__ = [
    "EvokaError",
    "MusclePhase",
    "MuscleScenario",
    "MuscleSimulation",
    "__version__",
    "simulate_muscle",
]


def __getattr__(name: str) -> object:
    """The simulator loads NumPy, which `evoka --help` should not wait for."""
    if name in __all__:
        return getattr(import_module("evoka.simulation.muscle"), name)
    raise AttributeError(f"module 'evoka' has no attribute {name!r}")
