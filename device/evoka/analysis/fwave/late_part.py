"""The result, from the late responses or from a list of F/M ratios."""

from dataclasses import dataclass, field, replace

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.fwave import late_quality, routine
from evoka.analysis.fwave.histogram import Ratios
from evoka.analysis.fwave.indices import Distribution, analyse_distribution
from evoka.analysis.fwave.measurements import Measurements
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.windows import ends_too_soon
from evoka.errors import EvokaError
from evoka.findings import Finding

MAX_RATIO_PERCENT = 10_000.0  # by judgement; it bounds the number of classes
# The publication gives no scale. With this one, 10 kΩ counts as a usual M-wave of 10 mV.
UV_PER_KOHM = 1000.0


@dataclass(frozen=True)
class FwaveResult:
    estimates: dict[str, Estimate]
    otherwise: Estimate  # stands for every metric that `estimates` lacks
    findings: list[Finding] = field(default_factory=list)
    f_m_percent: Floats | None = None  # 0 under the clinical floor; the histogram has its own
    distribution: Distribution | None = None
    measurements: Measurements | None = None
    shows_m_wave: bool = False  # even if it could not be measured

    def estimate(self, name: str) -> Estimate:
        return self.estimates.get(name, self.otherwise)


def analyse_ratios(f_m_percent: Floats, settings: FwaveSettings) -> FwaveResult:
    """One F/M in % a stimulus, with 0 where there was no F-wave."""
    valid = (f_m_percent >= 0) & (f_m_percent <= MAX_RATIO_PERCENT)
    if not len(valid):
        raise EvokaError("there are no F/M values; list one a stimulus")
    if not valid.all():
        raise EvokaError(
            f"F/M value {valid.argmin() + 1} is {f_m_percent[valid.argmin()]:g}; "
            "give percentages of the M-wave, and 0 for no F-wave"
        )
    return _from_ratios(f_m_percent, Ratios.listed(f_m_percent), settings)


def _from_ratios(f_m_percent: Floats, ratios: Ratios, settings: FwaveSettings) -> FwaveResult:
    distribution = analyse_distribution(ratios, settings, has_f_wave=bool(f_m_percent.any()))
    return FwaveResult(
        estimates={
            "sweep_count": Estimate(len(f_m_percent)),
            **routine.ratio_estimates(f_m_percent),
            **distribution.estimates,
        },
        otherwise=Estimate.missing("a list of F/M values holds no waveforms"),
        findings=[*late_quality.ratio_findings(f_m_percent), *distribution.findings],
        f_m_percent=f_m_percent,
        distribution=distribution,
    )


def late_part(found: Measurements, settings: FwaveSettings) -> FwaveResult:
    too_soon = ends_too_soon(found.windows, settings)
    if found.late is None or (too_soon and not found.late.amplitude_uv[found.has_m].any()):
        reason = f"the sweeps end at {found.sweeps.end_ms:.0f} ms, too early for the F window"
        return FwaveResult({}, Estimate.missing(reason), [late_quality.no_f_window(reason)])
    late, used = found.late, found.has_m

    def percent(size_uv: Floats, kohm: float | None = None) -> Floats:
        whole_uv = UV_PER_KOHM * kohm if kohm else found.m_uv[used]
        return np.minimum(100 * size_uv[used] / whole_uv, MAX_RATIO_PERCENT)

    kohm = settings.electrode_kohm  # only the histogram takes it; the clinical F/M stays
    ratios = Ratios(percent(late.above_limit_uv, kohm), percent(late.limit_uv, kohm))
    result = _from_ratios(percent(late.amplitude_uv), ratios, settings)
    clinical = routine.f_wave_estimates(late.amplitude_uv[used], late.latency_ms[used])
    return replace(
        result,
        estimates=result.estimates | clinical,
        findings=[
            *[late_quality.short_sweeps(found.sweeps.end_ms)] * too_soon,
            *late_quality.late_response_findings(late, found.m_uv, used, settings),
            *late_quality.outlier_findings(percent(late.amplitude_uv), found.numbers[used]),
            *result.findings,
        ],
    )
