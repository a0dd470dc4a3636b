"""The host's table of results, as a spreadsheet and `evoka reference fit` take it."""

import csv
import io
import tomllib

import numpy as np
import pytest

from evoka_host import review
from tests.helpers.host import on_both, result, submit, table


@on_both
def test_the_exported_ratings_go_through_reference_fit(database, client, evoka, tmp_path):
    forces = np.random.default_rng(0).uniform(5, 50, 12).round(1)
    scores = (40 - 0.6 * forces).round()
    cases = {
        f"r{n}": ({}, force, score)
        for n, (force, score) in enumerate(zip(forces, scores, strict=True))
    }
    cases |= {
        "excluded": ({}, 10, 99),
        "unreliable": ({"metric": {"reliable": False}}, 10, 99),
        "simulated": ({"simulated": True}, 10, 99),
        "unrated": ({}, 10, None),
    }
    for key, (fields, force, score) in cases.items():
        database.add("u1", result(key, force, subject=key, conditions={"hand": "open"}, **fields))
        if score is not None:
            submit(client, f"/results/u1/{key}", action="rate", scale="UPDRS III", score=score)
    submit(client, "/results/u1/excluded", action="exclude", reason="slipped")
    submit(client, "/results/u1/r0", action="note", text='mean\r\n"two", lines; 3')
    (tmp_path / "cases.csv").write_bytes(client.get("/export/results.csv?origin=real").content)
    fit = evoka(
        "reference", "fit", "cases.csv", "--metric", "force", "--scale", "UPDRS III", "-o", "o.toml"
    )
    assert (fit.status, fit.err) == (0, "")
    line = tomllib.loads((tmp_path / "o.toml").read_text())
    assert (line["exam"], line["conditions"], line["rating"]["count"]) == (
        "grip",
        {"hand": "open"},
        12,
    )
    found = line["rating"]["predictors"][0]["slope"], line["rating"]["intercept"]
    assert found == pytest.approx(tuple(np.polyfit(forces, scores, 1)), rel=1e-4)

    text = (tmp_path / "cases.csv").read_text(encoding="utf-8-sig")
    first, *rest = rows = list(csv.DictReader(io.StringIO(text)))
    with (tmp_path / "marked.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows([first | {"excluded": "True"}, *rest])
    evoka("reference", "fit", "marked.csv", "--metric", "force", "--scale", "UPDRS III", "-o", "m")
    assert tomllib.loads((tmp_path / "m").read_text())["rating"]["count"] == 11


def test_formulas_stay_text_in_the_table_and_a_scale_never_takes_a_metrics_column(database, client):
    database.add("u1", result("r1", -1.5, subject="=1+1", warnings=["@x"]))
    stored = database.get("u1", "r1")
    review.add_note(database, stored, "me", "=2+2")
    review.rate(database, stored, "me", "Force", -2)
    (row,) = table(client.get("/export/results.csv"))
    assert (row["subject"], row["warnings"]) == ("'=1+1", "'@x")
    assert (row["force"], row["rating_Force"]) == ("-1.5", "-2.0")
    assert row["notes"][0].isdigit()
    assert row["notes"].endswith("me: =2+2")
