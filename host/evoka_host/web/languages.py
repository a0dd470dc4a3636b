"""Which language a page is in, and its catalogue."""

import re
from functools import cache
from pathlib import Path

from starlette.requests import Request

NAMES = {"en": "English", "ja": "日本語"}
COOKIE = "evoka_language"
FOLDER = Path(__file__).parents[1] / "locale"
WISH = re.compile(r"\s*([a-z]+)[a-z0-9-]*\s*(?:;\s*q=([01](?:\.[0-9]*)?))?\s*")


def language_of(request: Request) -> str:
    """That of the page's switch, or else the browser's favourite of those that there are."""
    if (chosen := request.cookies.get(COOKIE, "")) in NAMES:
        return chosen
    wishes = map(WISH.fullmatch, request.headers.get("accept-language", "").lower().split(","))
    known = [(each[1], float(each[2] or 1)) for each in wishes if each and each[1] in NAMES]
    return max([("en", 0.0), *known], key=lambda each: each[1])[0]


@cache
def catalogue(language: str) -> dict[tuple[str, str], str]:
    if language == "en":
        return {}
    import polib  # an English host never needs it

    found = {}
    for entry in polib.pofile(str(FOLDER / f"{language}.po")).translated_entries():
        forms = list(entry.msgstr_plural.values()) or [entry.msgstr]
        found[entry.msgctxt or "", entry.msgid] = forms[0]
        if entry.msgid_plural:
            found[entry.msgctxt or "", entry.msgid_plural] = forms[-1]
    return found
