"""The pages in Japanese."""

import html
import re
import string
import tomllib
from datetime import date
from typing import get_args

import polib
import pytest
from jinja2 import nodes

from evoka.exams import EXAMS
from evoka_host import alerts, notices, planning, review, tables
from evoka_host.web import languages
from evoka_summary import language
from evoka_summary.pages import environment
from tests.helpers.host import MARKUP, result, submit
from tests.helpers.messages import messages, parsed_templates
from tests.helpers.support import ROOT

ENTRIES = polib.pofile(str(languages.FOLDER / "ja.po"))
RESULT = "/results/u1/r12"


def placeholders(text):
    """A date's parts may be chosen anew."""
    fields = (each[1:] for each in string.Formatter().parse(text) if each[1] is not None)
    return {"date" if each[0].partition(".")[0] == "date" else each for each in fields}


def test_the_catalogue_has_every_message_and_no_other():
    own = [each for each in ENTRIES if each.msgctxt not in ("name", "alert")]
    assert {(e.msgctxt or "", e.msgid, e.msgid_plural) for e in own} == set(messages())
    assert {e.msgid for e in ENTRIES if e.msgctxt == "alert"} == set(get_args(alerts.Kind))
    assert ENTRIES.translated_entries() == list(ENTRIES)


def test_each_translation_keeps_its_placeholders():
    for each in ENTRIES:
        for text in each.msgstr_plural.values() or [each.msgstr]:
            assert placeholders(text) == placeholders(each.msgid_plural or each.msgid), each.msgid


def test_no_template_has_words_outside_the_catalogue():
    for name, template in parsed_templates().items():
        markup = " ".join(each.data for each in template.find_all(nodes.TemplateData))
        spoken = re.findall(r'(?:aria-label|placeholder|data-confirm|data-name)="([^"]*)"', markup)
        text = " ".join([re.sub(r"<[^<>]*>", " ", markup), *spoken])
        assert set(re.findall("[A-Za-z]+", text)) <= {"evoka"}, name


def test_the_exams_titles_and_headline_labels_are_there():
    wanted = {exam.title for name, exam in EXAMS.items() if name != "grip"}
    for path in (ROOT / "device/evoka/exams").rglob("*.py"):
        wanted |= set(re.findall(r'MetricSpec\("([^"]+)".*headline=True', path.read_text()))
    assert len(wanted) > 20
    assert wanted <= {each.msgid for each in ENTRIES if each.msgctxt == "name"}


@pytest.mark.parametrize("folder", [ROOT, ROOT / "host"])
def test_the_catalogue_is_installed(folder):
    config = tomllib.loads((folder / "pyproject.toml").read_text())
    assert "*.po" in config["tool"]["setuptools"]["package-data"]["*"]


@pytest.mark.parametrize(
    ("wish", "expected"),
    [
        ("ja-JP,ja;q=0.9,en;q=0.8", "ja"),
        ("en-GB, ja;q=0.9", "en"),
        ("fr, en;q=0.2, JA;q=0.5", "ja"),
        ("ja;q=0", "en"),
        ("ja;q=x,,;", "en"),
    ],
)
def test_the_browser_chooses(client, wish, expected):
    assert f'<html lang="{expected}">' in client.get("/", headers={"Accept-Language": wish}).text


def test_the_switch_outranks_the_browser_and_leads_back_to_our_own_page(client):
    page = client.get("/language?to=ja", headers={"Referer": "http://127.0.0.1/results?side=left"})
    assert page.url == "http://127.0.0.1/results?side=left"
    assert "<h1>装置</h1>" in client.get("/units", headers={"Accept-Language": "en"}).text
    page = client.get("/language?to=en", headers={"Referer": "http://127.0.0.1//odd"})
    assert (page.url.path, "<h1>Subjects</h1>" in page.text) == ("/", True)


@pytest.fixture
def japanese(database, client):
    fields = {"title": "Finger tapping", "metric": {"label": "Mean amplitude", "worse": "low"}}
    for week, value in enumerate([10] * 10 + [5] * 3):
        database.add("u1", result(f"r{week}", value, days_ago=7 * (14 - week), **fields))
    client.headers["Accept-Language"] = "ja"
    return client


def test_notices_trust_dates_banners_and_errors_are_in_japanese(database, japanese):
    since = database.get("u1", "r9").taken_at
    notice = (
        rf"指タップ, 左: 平均振幅が(\d+年)?{since.month}月{since.day}日以降に50\xa0%減少\(悪化\)。"
    )
    assert re.search(notice, japanese.get("/").text)
    assert "14日前" in japanese.get("/").text
    assert "主要指標に問題は見つかりませんでした" in japanese.get(RESULT).text
    assert "メモが空です。入力してください。" in submit(japanese, RESULT, action="note").text
    with database.writing() as link:
        alerts.raise_alert(link, "twin_units", "u1", "Two units.")
    assert "同じIDを使っています。Two units." in japanese.get("/units").text


def test_what_is_stored_or_read_by_programs_stays_english(database, japanese):
    submit(japanese, RESULT, action="rate", scale="MAS", score="2")
    for path in ("/export/results.csv", "/export/records.jsonl", "/health", "/live.json"):
        assert japanese.get(path).content.decode("utf-8-sig").isascii(), path
    assert all(row["text"].isascii() for row in database.rows(tables.audit.select()))
    assert "mean amplitude down 50 %" in next(notices.all_notices(database)).text


def test_users_text_stays_text_on_every_page(database, japanese):
    odd = MARKUP + "{0}%s"
    database.add("u1", result("odd", subject=odd, title=odd, level=1, metric={"label": odd}))
    stored = database.get("u1", "odd")
    review.add_note(database, stored, odd, odd)
    review.correct(database, database.get("u1", "r0"), odd, odd, "right", odd)
    planning.add_treatment(database, odd, planning.Treatment(date(2026, 1, 1), odd, odd))
    pages = [japanese.get(path) for path in ("/", "/results", stored.path, "/audit")]
    pages += [
        japanese.get("/subject", params={"code": odd, "view": v}) for v in ("history", "plan")
    ]
    pages += [japanese.get("/live", params={"unit": odd})]
    for page in pages:
        assert (page.status_code, "<img src=x" in page.text) == (200, False)
        assert odd in html.unescape(page.text)
    assert "<img src=x" not in submit(japanese, RESULT, action="rate", score=odd).text


def test_a_catalogue_cannot_bring_markup_either():
    token = language.CATALOGUE.set({("", "a {b}"): "<i>{b}"})
    try:
        assert environment().from_string('{{ _("a {b}", b="<") }}').render() == "&lt;i&gt;&lt;"
    finally:
        language.CATALOGUE.reset(token)
