"""A virtual biceps under a linear array, which contracts when the exam asks it to.

Weaker profiles have fewer units, fewer of them fast, and fire more slowly. It exercises the
product, and is no model of any real patient.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from evoka.errors import EvokaError
from evoka.simulation.common import Floats, Profile
from evoka.simulation.muscle import MusclePhase, MuscleScenario, simulate_muscle
from evoka.simulation.muscle.scenario import RapidPattern


@dataclass(frozen=True)
class _Traits:
    unit_count: int
    fast_share: float
    slow_rate_hz: float
    fast_rate_hz: float
    rapid: RapidPattern


TRAITS: dict[Profile, _Traits] = {
    "healthy": _Traits(500, 0.5, 40, 30, "ordered-doublet"),
    "mild": _Traits(400, 0.4, 30, 20, "ordered-random"),
    "severe": _Traits(250, 0.25, 20, 15, "ordered-random"),
}
SLOWING_PERCENT_S = 1.0
RELAXATION_S = 1.5  # until the last twitch is over
NOISE_UV, HUM_UV, MAINS_HZ = 2.0, 5.0, 50.02
COMMON_HUM_UV = 200.0
NOISE_SAMPLES = 2**16
OVERSAMPLING = 2  # so that a spline between the samples loses nothing that the ADC would keep


class EmgPatient:
    """`phases` holds each one's label and seconds, from time 0. Signals depend only on time."""

    def __init__(
        self,
        profile: Profile,
        phases: Sequence[tuple[str, float]],
        *,
        channel_count: int = 15,
        rate_hz: int = 2000,
        seed: int = 0,
    ) -> None:
        scenario = _scenario(TRAITS[profile], phases, channel_count, rate_hz)
        simulation = simulate_muscle(scenario, seed=seed)
        self.spacing_mm = scenario.spacing_mm
        self._rate_hz, self._grid_hz = rate_hz, scenario.rate_hz
        self._splines_uv = ndimage.spline_filter1d(simulation.noise_free_uv)
        self._time_s, self._force_n = simulation.time_s, simulation.force_n
        rng = np.random.default_rng([seed, 2])
        self._noise_uv = rng.normal(0, NOISE_UV, (channel_count, NOISE_SAMPLES))
        self._hum_uv = HUM_UV * rng.uniform(0.5, 1.5, channel_count)

    def differential_uv(self, channel: int, time_s: Floats) -> Floats:
        muscle_uv = ndimage.map_coordinates(
            self._splines_uv[channel], [time_s * self._grid_hz], prefilter=False
        )
        sample = np.round(time_s * self._rate_hz).astype(int) % NOISE_SAMPLES
        phase = 2 * np.pi * MAINS_HZ * time_s
        hum_uv = self._hum_uv[channel] * (np.sin(phase) + 0.15 * np.sin(3 * phase))
        return np.asarray(muscle_uv + self._noise_uv[channel, sample] + hum_uv)

    def monopolar_uv(self, electrode: int, time_s: Floats) -> Floats:
        """Counted from 0. All have the same hum from their reference, besides their differences."""
        common_uv = COMMON_HUM_UV * np.sin(2 * np.pi * MAINS_HZ * time_s)
        return np.asarray(
            common_uv + sum(self.differential_uv(n, time_s) for n in range(electrode))
        )

    def force_n(self, time_s: Floats) -> Floats:
        return np.interp(time_s, self._time_s, self._force_n, left=0, right=0)


def _scenario(
    traits: _Traits, phases: Sequence[tuple[str, float]], channel_count: int, rate_hz: int
) -> MuscleScenario:
    patterns = {"rest": "rest", "maximal": "maximal", "rapid": traits.rapid}
    try:
        return MuscleScenario(
            unit_count=traits.unit_count,
            fast_share=traits.fast_share,
            slow_rate_hz=traits.slow_rate_hz,
            fast_rate_hz=traits.fast_rate_hz,
            slowing_percent_s=SLOWING_PERCENT_S,
            channel_count=channel_count,
            rate_hz=OVERSAMPLING * rate_hz,
            noise_uv=0,
            phases=[
                MusclePhase.model_validate({"pattern": patterns.get(label), "duration_s": seconds})
                for label, seconds in [*phases, ("rest", RELAXATION_S)]
                if seconds
            ],
        )
    except ValueError:
        raise EvokaError(
            "the virtual patient cannot do this EMG exam; "
            "give it up to 160 s of rest, maximal and rapid phases, at up to 4,000 Hz"
        ) from None
