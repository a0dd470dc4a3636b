"""What the host asks of a summary, beyond the contract."""

from datetime import UTC

from pydantic import TypeAdapter, ValidationError

from evoka_summary import topics
from evoka_summary.base import Code, ContractError
from evoka_summary.summary import Summary

CODE: TypeAdapter[str] = TypeAdapter(Code)
MAX_SUBJECT_LETTERS = 200
MAX_SIZE = 1e100  # differences and chart ranges must not overflow


def is_code(text: str) -> bool:
    try:
        return bool(CODE.validate_python(text))
    except ValidationError:
        return False


def read_message(unit_id: str, payload: bytes) -> Summary:
    if len(payload) > topics.MAX_PAYLOAD_BYTES:
        raise ContractError(f"it is over the limit of {topics.MAX_PAYLOAD_BYTES:,} bytes")
    if not is_code(unit_id):
        raise ContractError("the topic holds no valid unit id")
    return read_summary(payload)


def read_summary(text: str | bytes) -> Summary:
    summary = Summary.from_json(text)
    subject = summary.subject or ""
    if len(subject) > MAX_SUBJECT_LETTERS or any(letter in subject for letter in "\0\r\n"):
        raise ContractError(
            f"the subject is not one line of up to {MAX_SUBJECT_LETTERS} characters"
        )
    for name, metric in summary.metrics.items():
        ends = (metric.score.low, metric.score.high) if metric.score else ()
        if any(abs(n or 0) > MAX_SIZE for n in (metric.value, *(metric.interval or ()), *ends)):
            raise ContractError(f"the metric {name[:40]!r} holds a number beyond {MAX_SIZE:g}")
    try:
        if summary.time:
            summary.time.astimezone(UTC)
    except OverflowError:
        raise ContractError("its time lies outside the calendar") from None
    return summary
