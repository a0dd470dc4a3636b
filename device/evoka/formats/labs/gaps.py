"""What a reader says of the samples that a file lacks."""

from collections.abc import Sequence

import numpy as np

from evoka.findings import Finding
from evoka.recording import Channel


def gap_findings(channels: Sequence[Channel]) -> tuple[Finding, ...]:
    lacking = [(c, gaps) for c in channels if (gaps := np.isnan(c.values)).any()]
    if not lacking:
        return ()
    first_s = min(gaps.argmax() / channel.rate_hz for channel, gaps in lacking)
    names = ", ".join(repr(channel.name) for channel, _ in lacking[:5])
    text = (
        f"Samples are missing or out of range in {names}{' and others' * (len(lacking) > 5)}: "
        f"{sum(gaps.sum() for _, gaps in lacking)}, the first at {first_s:g} s."
    )
    return (Finding("time-gaps", text, "Record again if much is missing."),)
