"""Make the picture of the report on the phone page, from a simulated phone."""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import evoka
from tests.helpers.motion_sensors import repeated, worn
from tests.helpers.support import ROOT, find_chromium
from tests.helpers.synthetic_pendulum import Drop

HEADER = "Time (s),Gyroscope x (rad/s),Gyroscope y (rad/s),Gyroscope z (rad/s)"


def write_export(path):
    legs = ((76, 1.15), (70, 1.3), (73, 1.2))
    drops = [Drop(start, damping_per_s=each, lead_in_s=2, duration_s=13) for start, each in legs]
    shin = worn(*repeated(drops), np.random.default_rng(0), wobble_deg=0.2)
    with zipfile.ZipFile(path, "w") as archive, archive.open("Raw Data.csv", "w") as table:
        rows = np.column_stack([shin.time_s, *np.radians(shin.gyro_deg_s)])
        np.savetxt(table, rows, delimiter=",", header=HEADER, comments="")


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        export, report = Path(folder, "drops.zip"), Path(folder, "report.html")
        write_export(export)
        recording = evoka.read_recording(export).with_origin(simulated=True)
        evoka.write_report(evoka.analyze_pendulum(recording, trial="all", side="left"), report)
        browser = playwright.chromium.launch(executable_path=find_chromium())
        page = browser.new_page(viewport={"width": 1000, "height": 800})
        page.goto(report.as_uri())
        page.wait_for_selector(".main-svg")
        figure = page.locator("figure").first.bounding_box()
        clip = {"x": 0, "y": 0, "width": 1000, "height": figure["y"] + figure["height"] + 10}
        page.screenshot(path=ROOT / "docs/pictures/phone-report.png", full_page=True, clip=clip)


if __name__ == "__main__":
    main()
