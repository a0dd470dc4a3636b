"""The warning for an option that a file gives nothing to act on."""

from collections.abc import Iterable

from evoka.findings import Finding
from evoka.recording import Recording


def noting_unused(
    recording: Recording, given: Iterable[str], cause: str = "This file describes itself"
) -> Recording:
    names = [f"--{name.removesuffix('_hz').replace('_', '-')}" for name in given]
    if not names:
        return recording
    text = f"{cause}, so these were not used: {', '.join(names)}."
    return recording.with_findings(Finding("option-unused", text, "Leave them out."))
