"""Time and memory at ten times the usual length, and the readers' speed beside their peers.

Run as `python -m tests.benchmarks.reading`. Times are the least CPU time of three runs; memory is
the peak that tracemalloc sees, which includes NumPy's arrays.
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import mne
import numpy as np
import openpyxl

import evoka
from evoka.formats.signals.bdf_writer import write_bdf
from tests.helpers.support import write_sweep_table
from tests.helpers.synthetic_emg import travelling
from tests.helpers.synthetic_sweeps import make_sweeps
from tests.helpers.synthetic_tms import Scene
from tests.helpers.tapping_signals import tapping_mm


def write_table(path, header, time_s, rows):
    np.savetxt(path, np.column_stack([time_s, *rows]), "%.7g", ",", header=header, comments="")
    return path


def fwave(folder, times):
    path = write_sweep_table(folder / "fwave.csv", make_sweeps(count=100 * times).sweeps)
    return path, evoka.analyze_fwave


def tms(folder, times):
    write_bdf(folder / "tms.bdf", Scene(count=50 * times).recording(0))
    return folder / "tms.bdf", evoka.analyze_tms


def pendulum(folder, times):
    time_s = np.arange(1500 * times) / 100
    falling_s = np.maximum(time_s - 1, 0)
    angle_deg = 60 * np.exp(-0.9 * falling_s) * np.cos(6 * falling_s)
    angle_deg += np.random.default_rng(0).normal(0, 0.05, len(time_s))
    path = write_table(folder / "pendulum.csv", "time_s,knee_angle_deg", time_s, [angle_deg])
    return path, evoka.analyze_pendulum


def tapping(folder, times):
    time_s = np.arange(3000 * times) / 100
    book = openpyxl.Workbook()
    for row in [("time_s", "distance_mm"), *zip(time_s, tapping_mm(time_s), strict=True)]:
        book.active.append(row)
    book.save(folder / "tapping.xlsx")
    return folder / "tapping.xlsx", evoka.analyze_tapping


def emg(folder, times):
    rows = travelling(electrodes=8, rate_hz=2000, spacing_mm=5, seconds=10 * times)
    header = ",".join(["time_s", *(f"e{number}_uV" for number in range(len(rows)))])
    path = write_table(folder / "emg.csv", header, np.arange(rows.shape[1]) / 2000, rows)
    return path, lambda path: evoka.analyze_emg(path, spacing_mm=5)


def cpu_s(work, path):
    def once():
        start_s = time.process_time()
        work(path)
        return time.process_time() - start_s

    return min(once() for _ in range(3))


def peak_mb(work, path):
    tracemalloc.start()
    try:
        work(path)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def compared(ours_s, peer_s, **more):
    return {"ours_s": ours_s, "peer_s": peer_s, "ratio": ours_s / peer_s, **more}


def measure() -> dict:
    """In the `tenfold_` entries, the peer is the same file and analysis at the usual length."""
    results = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for make in (fwave, tms, pendulum, tapping, emg):
            costs = []
            for times in (1, 10):
                path, analyze = make(folder, times)
                costs.append((cpu_s(analyze, path), peak_mb(analyze, path)))
            (usual_s, usual_mb), (long_s, long_mb) = costs
            results[f"tenfold_{make.__name__}"] = compared(
                long_s, usual_s, peak_mb=long_mb, memory_ratio=long_mb / usual_mb
            )
        peers = {
            "tms.bdf": lambda path: mne.io.read_raw_bdf(path, preload=True, verbose="error"),
            "emg.csv": lambda path: np.loadtxt(path, delimiter=",", skiprows=1),
        }
        for file, peer in peers.items():
            times_s = [cpu_s(read, folder / file) for read in (evoka.read_recording, peer)]
            results[f"read_{file[-3:]}"] = compared(*times_s)
    return results


if __name__ == "__main__":
    for name, figures in measure().items():
        print(f"{name:18}", "  ".join(f"{key} {value:.3g}" for key, value in figures.items()))
