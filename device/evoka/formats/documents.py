"""Versioned TOML files, and files of summaries."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from evoka.errors import EvokaError
from evoka.formats.limits import MAX_DOCUMENT_BYTES
from evoka.formats.text import read_text
from evoka_summary.base import ContractError, describe_invalid
from evoka_summary.summary import Summary

ModelT = TypeVar("ModelT", bound=BaseModel)


def validate(model: type[ModelT], fields: Mapping[str, object], remedy: str) -> ModelT:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise EvokaError(f"{describe_invalid(error)}; {remedy}") from None


def read_toml(path: Path, model: type[ModelT], *, newest_format: int, manual: str) -> ModelT:
    try:
        fields = tomllib.loads(read_text(path, MAX_DOCUMENT_BYTES))
        version = fields.get("format")
        if version is None:
            raise EvokaError(f"it has no format number; begin it with `format = {newest_format}`")
        if isinstance(version, int) and version > newest_format:
            raise EvokaError(f"format {version} needs a newer evoka; upgrade this one")
        return validate(model, fields, f"see {manual}")
    except (ValueError, RecursionError) as error:
        raise EvokaError(f"{path}: not valid TOML ({error}); see {manual}") from None
    except EvokaError as error:
        raise EvokaError(f"{path}: {error}") from None


def read_summaries(path: Path) -> list[Summary]:
    """One summary after another, each on one line or laid out over many."""
    try:
        text = read_text(path).strip()
        summaries, start = [], 0
        while start < len(text):
            _, end = json.JSONDecoder().raw_decode(text, start)
            summaries.append(Summary.from_json(text[start:end]))
            start = match.start() if (match := re.compile(r"\S").search(text, end)) else len(text)
    except (ValueError, RecursionError):
        raise EvokaError(f"{path}: not JSON; give the output of `evoka analyze --json`") from None
    except ContractError as error:
        raise EvokaError(f"{path}: {error}; give the output of `evoka analyze --json`") from None
    except EvokaError as error:
        raise EvokaError(f"{path}: {error}") from None
    return summaries
