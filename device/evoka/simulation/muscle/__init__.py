"""A muscle of motor units under a linear array of electrodes. See docs/simulator.md."""

from evoka.simulation.muscle.scenario import MusclePhase, MuscleScenario
from evoka.simulation.muscle.simulate import MuscleSimulation, simulate_muscle

__all__ = ["MusclePhase", "MuscleScenario", "MuscleSimulation", "simulate_muscle"]
