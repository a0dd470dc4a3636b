"""An exam is its declaration: adding one takes no other edit, and little else names one."""

import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest

from evoka.acquisition.wiring import MagstimLink, Wiring
from evoka.exams import EXAMS
from evoka_host.database import Database
from evoka_host.web import create_app
from tests.helpers.host import client_of
from tests.helpers.support import ROOT

# As if the folder's module lay in evoka/exams/.
WITH_FOLDER = """
import pkgutil, sys
listed, folder = pkgutil.iter_modules, sys.argv.pop(1)
def iter_modules(path, prefix=""):
    if prefix == "evoka.exams.":
        path.append(folder)
    return listed(path, prefix)
pkgutil.iter_modules = iter_modules
from evoka.cli.main import main
main()
"""
NAMED_BY = {
    "fwave": r"f-?wave",
    "tms": r"(?<![a-z])tms",
    "pendulum": r"pendulum",
    "tapping": r"tapping",
    # Not the signal EMG, which the F-wave records too, as on `adc.emg_channel`.
    "emg": r"(?-i:emg(?!_channel|_uv|\[)|Emg)|surface EMG",
}


@pytest.mark.long
def test_a_sixth_exam_goes_from_the_buttons_to_the_hosts_page_and_through_analyze(tmp_path):
    (tmp_path / "exams").mkdir()
    shutil.copy(ROOT / "tests/helpers/grip_exam.py", tmp_path / "exams/grip.py")

    def evoka(*arguments):
        command = [sys.executable, "-c", WITH_FOLDER, tmp_path / "exams", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    evoka("demo", "--headless", "--patient", "mild", "--dir", "demo")
    with closing(Database(tmp_path / "demo")) as database:
        (stored,) = (each for each in database.everything() if each.summary.exam == "grip")
        page = client_of(create_app(database)).get(stored.path).text
    peak = stored.summary.metrics["peak"]
    assert peak.value == pytest.approx(200, rel=0.01)
    assert all(text in page for text in ("Grip strength", "Peak force", f"{peak.value:.1f}"))

    (recording,) = (tmp_path / "demo/recordings").glob("*grip*")
    again = json.loads(evoka("analyze", "grip", recording, "--json"))
    assert (again["id"], again["metrics"]["peak"]["value"]) == (stored.summary.id, peak.value)
    halved = json.loads(evoka("analyze", "grip", recording, "--volts-per-n", "0.01", "--json"))
    assert halved["metrics"]["peak"]["value"] == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("exam", EXAMS)
def test_at_most_four_source_files_outside_an_exams_folders_name_it(exam):
    sources = [
        path.relative_to(ROOT)
        for folder in ("device", "drivers", "host", "csrc")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".c", ".h", ".html", ".js") and "build" not in path.parts
        if re.search(NAMED_BY[exam], path.read_text("utf-8"), re.IGNORECASE)
    ]
    outside = [str(path) for path in sources if exam not in path.parent.parts]
    assert len(outside) < len(sources)
    assert len(outside) <= 4, outside


def test_no_declaration_can_arm_a_magstim_under_the_nerves_limits():
    stimuli = EXAMS["fwave"].load_section()().plan(Wiring()).course
    with pytest.raises(TypeError, match="magnetic trigger"):
        replace(stimuli, magstim=MagstimLink(port="none", power_percent=40))


def test_no_two_exams_give_one_key_different_words():
    phrases = {
        pair
        for exam in EXAMS.values()
        for pair in {**exam.words.labels, **exam.words.sentences}.items()
    }
    assert max(Counter(key for key, _ in phrases).values()) == 1


@pytest.mark.parametrize("words", [[], ["analyze"], *(["analyze", name] for name in EXAMS)])
def test_help_loads_no_numerical_or_database_library(words):
    command = [sys.executable, "-X", "importtime", "-m", "evoka", *words, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "cffi", "sqlalchemy"}
