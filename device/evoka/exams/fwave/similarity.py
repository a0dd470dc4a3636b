"""How alike two F-wave results are."""

from evoka_summary.similarity import histogram_correlation
from evoka_summary.summary import Summary


def fwave_similarity(before: Summary, after: Summary) -> dict[str, float | None]:
    return {"histogram_correlation": histogram_correlation(before, after)}
