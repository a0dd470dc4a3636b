"""What all of the contract's messages share."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, StringConstraints, ValidationError

# Safe as it stands in a topic, a path and a URL.
Code = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")]


class ContractError(Exception):
    """A message that breaks the contract. The text is one line."""


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True
    )


def describe_invalid(error: ValidationError) -> str:
    """The first fault, on one line, with the key that holds it."""
    fault = error.errors()[0]
    key = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"unknown key {key!r}"
    if fault["type"] == "missing":
        return f"{key!r} is missing"
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "string_pattern_mismatch":
        message = "use up to 64 letters, digits, '-' and '_'"
    if key and isinstance(fault["input"], str | int | float):
        key += f" = {repr(fault['input'])[:40]}"
    return f"{key}: {message[0].lower()}{message[1:]}" if key else message
