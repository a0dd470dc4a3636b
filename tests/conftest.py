import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from evoka.cli.main import main
from tests.helpers import economies
from tests.helpers.support import ROOT, Mosquitto, Outcome

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
economies.build_commands_and_templates_once()
economies.keep_temporary_files_in_memory()


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, to use the time in which a test waits."""
    return (yield) + 1


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported stays, so the garbage collector need not search it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if worker := getattr(config, "workerinput", None):
        items[:] = economies.long_ones_first(items, worker["workercount"])


def pytest_runtest_logfinish():
    """Nor what outlives a test. The unit has it search everything after each exam."""
    gc.collect()
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Under CI=true a skipped test is a failed one."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"no test may skip under CI=true: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    """Other people's recordings, which may not be copied into the project."""
    folder = Path(os.environ.get("EVOKA_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real recordings are absent; see docs/reference/validation.md")
    return folder


@pytest.fixture
def evoka(monkeypatch, capsys, tmp_path):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["evoka", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def mosquitto(tmp_path):
    broker = Mosquitto(tmp_path)
    yield broker
    broker.stop()
