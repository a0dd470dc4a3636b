"""The Pi's lock file says what pyproject.toml says. If not, run `make lock`."""

import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.helpers.support import ROOT

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
TO_RUN = [
    *PYPROJECT["project"]["dependencies"],
    *PYPROJECT["project"]["optional-dependencies"]["pi"],
]
ENTRIES = re.split(r"\n(?=\S)", (ROOT / "deploy/pi/requirements.lock").read_text().strip())[1:]
ENTRY = r"[\w-]+==[\w.]+( ; .*)?( \\\n +--hash=sha256:[0-9a-f]{64})+(\n +# via [\w(),. -]+)?"


def pin(entry):
    return Requirement(entry.partition("\\")[0])


def test_the_lock_holds_only_exact_versions_with_hashes():
    assert [entry for entry in ENTRIES if not re.fullmatch(ENTRY, entry)] == []


@pytest.mark.parametrize("python", ["3.11.2", "3.13.5"])
def test_each_system_gets_one_allowed_version_of_all_that_runs_and_builds_evoka(python):
    pi = {"python_full_version": python, "sys_platform": "linux", "platform_machine": "aarch64"}
    pins = [each for each in map(pin, ENTRIES) if not each.marker or each.marker.evaluate(pi)]
    versions = {each.name: str(each.specifier).removeprefix("==") for each in pins}
    assert len(versions) == len(pins)
    for needed in map(Requirement, [*TO_RUN, *PYPROJECT["build-system"]["requires"], "uv"]):
        assert versions[canonicalize_name(needed.name)] in needed.specifier, needed


def test_the_lock_was_made_for_no_other_dependencies_than_these():
    direct = {pin(entry).name for entry in ENTRIES if "evoka (pyproject.toml)" in entry}
    assert direct == {canonicalize_name(Requirement(each).name) for each in TO_RUN}
