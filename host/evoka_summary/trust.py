"""Whether a result can be trusted, read from its warnings and metrics.

A summary has no key for findings, since released subscribers refuse new keys. So a warning ends
with its `[code]`, and the note of each metric that it discredits names that code.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from evoka_summary.language import _, named
from evoka_summary.summary import Metric, Summary

CODED = re.compile(r"(?s)(.*) \[([a-z0-9-]+)\]")
POINTER = re.compile(r"see \[[a-z0-9-]+\](?:, \[[a-z0-9-]+\])*")


@dataclass(frozen=True)
class Trust:
    level: Literal["unusable", "partial", "warned", "sound"]
    text: str


def warning_text(message: str, code: str) -> str:
    return f"{message} [{code}]"


def message_and_code(warning: str) -> tuple[str, str]:
    """The code is empty in results of release 0.1.0."""
    return (match[1], match[2]) if (match := CODED.fullmatch(warning)) else (warning, "")


def pointing_to(note: str, code: str) -> str:
    if not (pointer := POINTER.match(note)):
        return "; ".join(filter(None, [f"see [{code}]", note]))
    if f"[{code}]" in pointer[0]:
        return note
    return f"{pointer[0]}, [{code}]{note[pointer.end() :]}"


def brief_note(note: str, warnings: Sequence[str]) -> str:
    """For a table's cell: of the warnings that the note points to, only the gravest is named."""
    if not (pointer := POINTER.match(note)):
        return note
    codes = (f"[{message_and_code(warning)[1]}]" for warning in warnings)
    named = [code for code in dict.fromkeys(codes) if code in pointer[0]]
    if len(named) < 2:
        return note
    return f"see {named[0]} and {len(named) - 1} more{note[pointer.end() :]}"


def discredited_by(warning: str, metrics: Mapping[str, Metric]) -> list[Metric]:
    code = message_and_code(warning)[1]
    return [metric for metric in metrics.values() if code and f"[{code}]" in metric.note]


def gravity(warning: str, metrics: Mapping[str, Metric]) -> tuple[bool, int, int]:
    """What broke an exam off comes first, as the cause of the rest. Then it counts how many
    headline metrics a warning discredits, and how many in all."""
    spoilt = discredited_by(warning, metrics)
    is_fault = message_and_code(warning)[1] == "unit-fault"
    return is_fault, sum(metric.headline for metric in spoilt), len(spoilt)


def judge(summary: Summary) -> Trust:
    """By the headline metrics, or by all of them where none is a headline."""
    every = list(summary.metrics.values())
    main = [metric for metric in every if metric.headline] or every
    advice = " " + _("The warnings say why, and what to do.") if summary.warnings else ""
    if all(metric.trusted_value is None for metric in main):
        return Trust("unusable", _("Do not rely on this result’s main measures.") + advice)
    if doubted := [named(m.label) for m in main if m.reliable is False or POINTER.match(m.note)]:
        text = _("Partly reliable. Do not rely on: {metrics}.", metrics=", ".join(doubted))
        return Trust("partial", text + advice)
    if summary.warnings:
        return Trust("warned", _("No main measure is marked unreliable, but read the warnings."))
    return Trust("sound", _("The checks found no fault in the main measures."))
