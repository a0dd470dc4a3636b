"""What tests in several folders share."""

import json
import os
import shutil
import socket
import subprocess
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest

from evoka_summary.summary import Metric, Summary

ROOT = Path(__file__).parents[2]


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @cached_property
    def summaries(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def summary(self):
        assert (self.status, self.err) == (0, "")
        (summary,) = self.summaries
        return summary

    @property
    def values(self):
        return {name: metric["value"] for name, metric in self.summary["metrics"].items()}

    @property
    def warnings(self):
        return " ".join(self.summary["warnings"])

    @property
    def refusal(self):
        assert self.status == 2
        (line,) = self.err.splitlines()
        return line


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def find_chromium():
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    return program


def launch_chromium(playwright):
    """Without the address bar's own pages, which cost each window more than ours do. The option
    replaces Playwright's, so the rest are those that it turns off."""
    features = """
        WebUIOmniboxPopup WebUIOmniboxAimPopup WebUIOmniboxFullPopup
        AimEnabled AvoidCorsURLLoaderRestartOnRedirect AvoidUnnecessaryBeforeUnloadCheckSync
        DestroyProfileOnBrowserClose HttpsFirstBalancedModeAutoEnable HttpsUpgrades LensOverlay
        MediaRouter NetworkTimeServiceQuerying OptimizationHints PaintHolding PreconnectToSearch
        SkipListAccountsWithoutGaiaCookies ThirdPartyStoragePartitioning
    """
    option = f"--disable-features={','.join(features.split())}"
    return playwright.chromium.launch(
        executable_path=find_chromium(),
        args=[option, "--disable-gpu", "--disable-software-rasterizer"],
    )


class Mosquitto:
    """A real broker on a free loopback port. It forgets everything when it stops."""

    def __init__(self, folder):
        self._program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
        if not self._program:
            pytest.skip("Mosquitto is not installed")
        self.port = free_port()
        self._config = folder / "mosquitto.conf"
        self._config.write_text(f"listener {self.port} 127.0.0.1\nallow_anonymous true\n")
        self.start()

    def start(self):
        command = [self._program, "-c", self._config]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        for _ in range(2000):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.005)
        raise AssertionError("Mosquitto did not start")

    def stop(self):
        self._process.kill()
        self._process.wait()


def make_summary(values=None, **fields):
    """A summary of an exam that evoka does not have."""
    metrics = {
        name: Metric(
            value=value,
            unit="N",
            label=name.capitalize(),
            worse="low",
            headline=True,
            reason="not measured" if value is None else None,
        )
        for name, value in (values or {"force": 10.0}).items()
    }
    defaults = {
        "id": "r1",
        "exam": "grip",
        "title": "Grip",
        "source": "grip.csv",
        "sha256": repr(values),
        "simulated": False,
        "software_version": "0",
        "metrics": metrics,
    }
    return Summary(**(defaults | fields))


def unit_config(folder, port=1883, **sections):
    from evoka.unit.config import UnitConfig  # here, so that xdist starts its workers without SciPy

    fields = {
        "unit_id": "u1",
        "data_dir": folder,
        "broker": {"host": "127.0.0.1", "port": port},
        "subjects": ["S1"],
        "exams": ["fwave"],
        "sides": ["left"],
    }
    return UnitConfig.model_validate(fields | sections)


def write_sweep_table(path, sweeps, suffix="_uV", scale=1.0):
    header = ",".join(["time_ms", *(f"sweep_{n}{suffix}" for n in range(len(sweeps)))])
    rows = np.column_stack([sweeps.time_ms, sweeps.values_uv.T * scale])
    np.savetxt(path, rows, fmt="%.7g", delimiter=",", header=header, comments="")
    return path


def write_ratios(path, values):
    path.write_text("f_m_percent\n" + "".join(f"{value:.2f}\n" for value in values))
    return path
