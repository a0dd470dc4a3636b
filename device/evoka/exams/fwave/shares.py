"""The inhibition distribution in ten equal parts of p/A, for a site's classifier to learn from."""

import numpy as np

from evoka.analysis.fwave.inhibition import Inhibition
from evoka.references.classifier import Distribution
from evoka.summaries.summarising import with_nulls
from evoka_summary.summary import Summary

SERIES = "inhibition_shares"
PARTS = 10


def share_series(inhibition: Inhibition | None) -> dict[str, list[float | None]]:
    """They add up to 1. A step that lies across two parts is shared between them."""
    if inhibition is None or not len(sums := inhibition.inverse_percent):
        return {}
    edges = np.interp(np.linspace(0, len(sums), PARTS + 1), range(len(sums) + 1), [0, *sums])
    return {SERIES: with_nulls(np.diff(edges) / sums[-1], 5)}


def _read(summary: Summary) -> list[float] | None:
    """Whatever discredits the distribution's centroid discredits the distribution."""
    index = summary.metrics.get("inhibition_index")
    shares = [share for share in summary.series.get(SERIES, []) if share is not None]
    return shares if index and index.trusted_value is not None and len(shares) == PARTS else None


DISTRIBUTION = Distribution(tuple(f"inhibition_part_{n + 1}" for n in range(PARTS)), _read)
