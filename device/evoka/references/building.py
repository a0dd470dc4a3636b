"""What `reference build` adds to the controls' means: an exam's way of grading, and age bands."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from evoka.errors import EvokaError
from evoka.references.ages import age_of, band_name
from evoka.references.reference import AgeBand, Norm, Reference, build_reference
from evoka_summary.summary import Summary


@dataclass(frozen=True)
class SeverityCount:
    """A metric that counts the indices which score high. It alone sets the verdict."""

    metric: str
    indices: tuple[str, ...]
    high_sd: float
    healthy_mean: float  # as published; the thresholds are never set lower than these give
    healthy_sd: float


def build(
    controls: Sequence[Summary],
    name: str,
    ungraded: Sequence[str] = (),
    severity: SeverityCount | None = None,
    first_years: Sequence[int] = (),
) -> tuple[Reference, list[str]]:
    """`first_years` begin the age bands. The last band ends with its oldest control's decade."""
    whole, notes = _graded(controls, name, ungraded, severity)  # which checks that all are alike
    if not first_years:
        return whole, notes
    ages = [age_of(control) for control in controls]
    if None in ages:
        raise EvokaError(
            f"{controls[ages.index(None)].source} has no age; analyse each control with --age"
        )
    years = [age or 0 for age in ages]
    ends = [*first_years[1:], max(*years, first_years[-1]) // 10 * 10 + 10]
    bands, notes = [], []
    if younger := sum(age < first_years[0] for age in years):
        notes.append(f"Controls left out as under {first_years[0]} years: {younger}.")
    for first, end in zip(first_years, ends, strict=True):
        members = [each for each, age in zip(controls, years, strict=True) if first <= age < end]
        label = band_name(first, end - 1)
        try:
            built, of_band = _graded(members, name, ungraded, severity)
        except EvokaError as error:
            raise EvokaError(f"at {label}, {error}; choose other --age-bands") from None
        bands.append(AgeBand(from_years=first, to_years=end - 1, metrics=built.metrics))
        notes += [f"At {label}: {note}" for note in of_band]
    return whole.model_copy(update={"metrics": {}, "ages": bands}), notes


def _graded(
    controls: Sequence[Summary], name: str, ungraded: Sequence[str], severity: SeverityCount | None
) -> tuple[Reference, list[str]]:
    reference, notes = build_reference(controls, name, ungraded)
    if not reference.worst_level:  # what should have covered them was not measured
        reference, notes = build_reference(controls, name)
    indices = (
        [index for index in severity.indices if index in reference.metrics] if severity else []
    )
    if not (severity and indices):
        return reference, notes
    counts = [_left_out_count(controls, place, indices, severity) for place in range(len(controls))]
    spreads = [
        (severity.healthy_mean, severity.healthy_sd),
        (statistics.fmean(counts), statistics.stdev(counts)),
    ]
    above = sorted(
        {
            min(math.ceil(max(mean + step * sd for mean, sd in spreads)), len(severity.indices))
            for step in reference.sd_thresholds
        }
    )
    norms = {
        key: norm.model_copy(update={"worse": None}) for key, norm in reference.metrics.items()
    }
    norms[severity.metric] = Norm(above=[*above])
    if outside := sum(count >= above[0] for count in counts):
        notes.append(
            f"Scored against the others, {outside} of the {len(controls)} controls have "
            f"{above[0]} or more high indices, and would be outside the reference."
        )
    return reference.model_copy(update={"metrics": norms}), notes


def _left_out_count(
    controls: Sequence[Summary], place: int, indices: Sequence[str], severity: SeverityCount
) -> int:
    """Against a mean that holds its own value, a control would look healthier than a newcomer."""
    count = 0
    for index in indices:
        values = [c.metrics[index].trusted_value if index in c.metrics else None for c in controls]
        own = values.pop(place)
        others = [value for value in values if value is not None]
        if own is not None:
            mean = statistics.fmean(others)
            sd = math.sqrt(sum((value - mean) ** 2 for value in others) / (len(others) - 1))
            count += own > mean and own - mean >= severity.high_sd * sd
    return count
