"""A subject's age, which a summary holds among its settings."""

import uuid

from evoka.errors import EvokaError
from evoka.summaries.summarising import ID_NAMESPACE
from evoka_summary.summary import Summary

AGE_SETTING = "age_years"
OLDEST_YEARS = 120


def check_age(years: int) -> int:
    if not 0 <= years <= OLDEST_YEARS:
        raise EvokaError(f"the age is {years}; give whole years from 0 to {OLDEST_YEARS}")
    return years


def aged(summary: Summary, years: int) -> Summary:
    """An age is a label like the subject, so it makes another id."""
    key = str(uuid.uuid5(ID_NAMESPACE, f"{summary.id} {years} years"))
    settings = summary.settings | {AGE_SETTING: years}
    return summary.model_copy(update={"id": key, "settings": settings})


def age_of(summary: Summary) -> int | None:
    years = summary.settings.get(AGE_SETTING)
    return years if isinstance(years, int) else None


def band_name(from_years: int, to_years: int) -> str:
    return f"{from_years} to {to_years} years"


def parse_first_years(text: str) -> list[int]:
    parts = [part.strip() for part in text.split(",")]
    years = [int(part) for part in parts if part.isascii() and part.isdigit() and len(part) < 4]
    if len(years) < len(parts) or years != sorted(set(years)) or years[-1] >= OLDEST_YEARS:
        raise EvokaError(
            f"--age-bands is {text!r}; give each band's first age, in rising order, as 40,60,75"
        )
    return years
