"""A unit's depth, strength and velocity from the fitted model, and whether to believe them."""

from evoka.analysis.emg.motor_units.image_model import ImageFit
from evoka.analysis.emg.motor_units.tissue import APPARENT_MM, MUSCLE_DEPTH_MM, Tissue, corrected
from evoka.analysis.estimate import Estimate

NAMES = ("depth", "strength", "velocity")
NO_FIT, GOOD_FIT = 0.85, 0.95  # the model's correlation with the waveform; by judgement
PLAUSIBLE_M_S = (2.0, 7.0)  # the physiological range of muscle fibres
ASSUMED = "an estimate that depends on the assumed tissue"
ASIDE = "too deep if the unit lies to one side"


def properties_of(fit: ImageFit | None, tissue: Tissue, why_none: str) -> dict[str, Estimate]:
    if fit is None:
        return dict.fromkeys((*NAMES, "fit"), Estimate.missing(why_none))
    fibre, quality = fit.fibre, {"fit": Estimate(fit.correlation)}
    if fit.correlation < NO_FIT or not PLAUSIBLE_M_S[0] < fibre.velocity_m_s < PLAUSIBLE_M_S[1]:
        unlike = Estimate.missing("the potential is unlike one that travels along the array")
        return dict.fromkeys(NAMES, unlike) | quality
    depth_mm, strength_nam = corrected(fibre.distance_mm, abs(fit.moment_nam), tissue)
    is_deep = fibre.distance_mm > APPARENT_MM[1] or depth_mm > tissue.cover_mm + MUSCLE_DEPTH_MM[1]
    doubt = "" if fit.correlation >= GOOD_FIT else "the model fits loosely"
    if is_deep:  # most of such a potential is from the wave's start and end, which do not travel
        doubt = "it seems too deep, or beyond the tendon"
    velocity = Estimate(fibre.velocity_m_s, note=doubt, reliable=not doubt)
    if not APPARENT_MM[0] <= fibre.distance_mm <= APPARENT_MM[1]:
        outside = Estimate.missing("the unit seems nearer or farther than the correction covers")
        return {"depth": outside, "strength": outside, "velocity": velocity} | quality
    if depth_mm < tissue.cover_mm:
        doubt = "it lies in the assumed fat, which must be thinner"
    note = f"{doubt}; {ASSUMED}" if doubt else ASSUMED
    return {
        "depth": Estimate(depth_mm, note=f"{note}; {ASIDE}", reliable=not doubt),
        "strength": Estimate(strength_nam, note=note, reliable=not doubt),
        "velocity": velocity,
    } | quality
