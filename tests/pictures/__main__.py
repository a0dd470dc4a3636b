"""Make the manual's pictures of reports, from simulated data: `make pictures [PICTURES=tms]`."""

import io
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright
from scipy.spatial.distance import cdist

import evoka
from tests.helpers.motion_sensors import repeated, worn
from tests.helpers.support import ROOT, find_chromium
from tests.helpers.synthetic_pendulum import Drop

WIDTH_PX = 880  # about that of a page on GitHub, which then need not scale the text
PHYPHOX_HEADER = "Time (s),Gyroscope x (rad/s),Gyroscope y (rad/s),Gyroscope z (rad/s)"


class Picture(NamedTuple):
    """What is kept of a report: its figures by title, and its rows by label or else in bold."""

    analyse: Callable[[Path], evoka.Summary]
    figures: tuple[str, ...]
    rows: tuple[str, ...] = ()


def virtual(exam, patient="healthy", **options):
    analyse = getattr(evoka, f"analyze_{exam}")
    return lambda _: analyse(evoka.simulate_recording(exam, patient=patient), **options)


def three_drops_by_phone(folder):
    legs = ((76, 1.15), (70, 1.3), (73, 1.2))
    drops = [Drop(start, damping_per_s=each, lead_in_s=2, duration_s=13) for start, each in legs]
    shin = worn(*repeated(drops), np.random.default_rng(0), wobble_deg=0.2)
    export = folder / "drops.zip"
    with zipfile.ZipFile(export, "w") as archive, archive.open("Raw Data.csv", "w") as table:
        rows = np.column_stack([shin.time_s, *np.radians(shin.gyro_deg_s)])
        np.savetxt(table, rows, delimiter=",", header=PHYPHOX_HEADER, comments="")
    recording = evoka.read_recording(export).with_origin(simulated=True)
    return evoka.analyze_pendulum(recording, trial="all", side="left")


PICTURES = {
    "fwave": Picture(virtual("fwave", "mild"), ("Whole sweeps", "Stacked sweeps")),
    "fwave-distribution": Picture(
        virtual("fwave", "mild"),
        (
            "Histogram and fitted components",
            "3. Inverted",
            "4. Differences: the inhibition distribution",
        ),
        ("Type 1 share", "Type 2 share", "Inhibition index"),
    ),
    "tms": Picture(virtual("tms"), ("Theta, 4–7 Hz",)),
    "pendulum": Picture(virtual("pendulum", "mild"), ("Knee angle",)),
    "tapping": Picture(virtual("tapping", "mild"), ("The whole trial",)),
    "emg": Picture(virtual("emg"), ("Activity", "Potentials along the array")),
    "motor-units": Picture(
        virtual("emg", "severe", motor_units=True),
        ("Firings", "Unit 1", "Unit 2"),
        (
            "Motor units found",
            "Unit 1: confidence",
            "Unit 1: firing rate",
            "Unit 1: estimated depth",
            "Unit 1: velocity",
        ),
    ),
    "phone": Picture(three_drops_by_phone, ("Knee angle",)),
}

# Removes the rest of the report, and returns whatever was asked for and is not there.
CROP = """([figures, rows]) => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const name = (element) => element.querySelector("h3, td").firstChild.textContent;
  const drop = (selector, kept) => all(selector).forEach((each) => kept(each) || each.remove());
  drop("figure", (each) => figures.includes(name(each)));
  drop("tbody tr", (each) => rows.length ? rows.includes(name(each)) : each.matches(".headline"));
  drop("section", (each) => each.querySelector("figure"));
  const marks = all("td sup").flatMap((each) => each.textContent.split(", "));
  drop(".footnote", (each) => marks.includes(each.firstChild.textContent));
  drop("h2, footer", () => false);
  const left = all("figure, tbody tr").map(name);
  return [...figures, ...rows].filter((each) => !left.includes(each));
}"""


def photograph(page, report, picture):
    page.goto(report.as_uri())
    page.wait_for_function("[...document.querySelectorAll('.plot')].every((each) => each.data)")
    if missing := page.evaluate(CROP, [picture.figures, picture.rows]):
        raise SystemExit(f"The report no longer has {missing}.")
    return with_palette(Image.open(io.BytesIO(page.locator("main").screenshot())).convert("RGB"))


def with_palette(image):
    """Pillow's own palettes tint the pale backgrounds, so the commonest colours are kept exact."""
    colours, index, counts = np.unique(
        np.reshape(image, (-1, 3)), axis=0, return_inverse=True, return_counts=True
    )
    spread = image.quantize(64, Image.Quantize.MAXCOVERAGE).getpalette()
    palette = np.vstack([colours[np.argsort(-counts)[:24]], np.reshape(spread, (-1, 3))])
    nearest = cdist(colours, palette).argmin(axis=1).astype(np.uint8)
    small = Image.fromarray(nearest[index].reshape(image.height, image.width))
    small.putpalette(palette.ravel().tolist())
    return small


def main(names):
    if unknown := set(names) - set(PICTURES):
        raise SystemExit(f"No picture {', '.join(unknown)}; choose from {', '.join(PICTURES)}.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        # Coloured fringes on the letters would use up the palette.
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=["--disable-lcd-text"]
        )
        page = browser.new_page(viewport={"width": WIDTH_PX, "height": 800})
        for name in names or PICTURES:
            report = Path(folder, f"{name}.html")
            evoka.write_report(PICTURES[name].analyse(Path(folder)), report)
            path = ROOT / f"docs/pictures/{name}-report.png"
            photograph(page, report, PICTURES[name]).save(path, optimize=True)
            print(f"{path.relative_to(ROOT)}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
