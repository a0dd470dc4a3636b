"""The demo as its user meets it: the panel in Chromium, and the host beside it."""

import re
import subprocess
import sys

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from evoka.unit.panel.screen import Screen, draw
from tests.helpers.support import launch_chromium

LIMIT_MS = 120_000
LIT = """() => Array.from(document.querySelector("canvas").getContext("2d")
    .getImageData(0, 0, 128, 64).data.filter((_, index) => index % 4 == 3))"""


@pytest.fixture
def demo(tmp_path):
    command = [sys.executable, "-m", "evoka", "demo", "--dir", tmp_path, "--speed", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            process.host_url, process.url = (process.stdout.readline().split()[-1] for _ in "12")
            yield process
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        page, faults = launch_chromium(playwright).new_page(), []
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(error))
        yield page
    assert faults == []


@pytest.mark.long
def test_an_exam_is_armed_by_a_held_button_stopped_and_sent(demo, page, tmp_path):
    def shows(words):
        screen = expect(page.locator("canvas"))
        screen.to_have_attribute("aria-label", re.compile(words), timeout=LIMIT_MS)

    def hold(key, until):
        page.hover(f"#{key}")
        page.mouse.down()
        shows(until)
        page.mouse.up()

    page.goto(demo.url)
    shows("^Subject")
    subjects = ("sim-healthy", "sim-mild", "sim-severe")
    picture = draw(Screen("Subject", subjects, "NEXT moves, SELECT ok", " SIM", cursor=0))
    page.wait_for_function(f"({LIT})().filter(Boolean).length == {np.sum(picture)}")
    np.testing.assert_array_equal(np.reshape(page.evaluate(LIT), (64, 128)) > 0, picture)

    for following in ("F-wave TMS", "^Side", "Press STOP now"):
        hold("select", following)
    page.click("#stop")
    shows("All electrodes")
    for following in ("No pulse yet", r"1: M (9|10)\.\d+ mV"):
        hold("select", following)
    hold("next", "300 stimuli follow")
    hold("select", r"Stimulating ([2-9]|\d\d) / 300")
    page.click("#stop")
    shows("^Result STOP was pressed")
    for following in ("Keep and send", "^Sent"):
        hold("select", following)

    with httpx.Client(trust_env=False) as client:
        assert "sim-healthy" in client.get(demo.host_url).text
        assert client.post(f"{demo.url}keys/select").status_code == 405
        assert client.get(demo.url, headers={"host": "example.org"}).status_code == 400
    assert demo.url.startswith("http://127.0.0.1:")
    assert len(list(tmp_path.glob("recordings/*.bdf"))) == 1
