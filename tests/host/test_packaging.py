"""The host's own package says the same as the full one. `.ci/check-install` installs it."""

import subprocess
import sys
import tomllib

from tests.helpers.support import ROOT


def project(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text())["project"]


def test_the_host_alone_asks_for_the_versions_that_the_full_install_is_tested_with():
    host, full = project(ROOT / "host"), project(ROOT)
    assert set(host["dependencies"]) < set(full["dependencies"])
    assert host["optional-dependencies"].items() <= full["optional-dependencies"].items()
    assert host["scripts"].items() <= full["scripts"].items()
    assert (ROOT / "host/LICENSE").read_text() == (ROOT / "LICENSE").read_text()


def test_the_hosts_own_command_refuses_in_one_line(tmp_path):
    command = [sys.executable, "-m", "evoka_host", "export", "--dir", tmp_path / "none"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
