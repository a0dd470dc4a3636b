"""A muscle of motor units under a linear array of electrodes. See docs/reference/simulator.md."""

from evoka.simulation.muscle.scenario import MuscleLayers, MusclePhase, MuscleScenario
from evoka.simulation.muscle.simulate import MuscleSimulation, simulate_muscle

__all__ = ["MuscleLayers", "MusclePhase", "MuscleScenario", "MuscleSimulation", "simulate_muscle"]
