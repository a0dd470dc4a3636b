"""The validation figures of the validation page: `python -m tests.benchmarks.tms_accuracy`."""

import timeit
from dataclasses import replace

import numpy as np

from evoka.exams.tms.protocol import TmsProtocol
from evoka.exams.tms.simulated import simulate_tms_recording
from evoka.exams.tms.summary import summarise_tms
from tests.benchmarks.array_tally import print_tally
from tests.helpers import spoilt_tms
from tests.helpers.synthetic_tms import Scene, covers, has_reliable_peak

SEEDS = range(100)
RESPONSES = {
    "15 µV": Scene(),
    "8 µV": Scene(response_uv=8),
    "5 µV": Scene(response_uv=5),
    "40 µV": Scene(response_uv=40),
    "15 µV, 12 trials": Scene(count=12, blinks=()),
    "15 µV, 100 µV of hum": Scene(hum_uv=100),
    "15 µV, artefact with a 3 ms decay": Scene(decay_ms=3),
    "15 µV, artefact with an 8 ms decay": Scene(decay_ms=8),
    "15 µV, artefact with a 15 µV tail": Scene(tail_uv=15),
    "15 µV, a tail of -15 µV": Scene(tail_uv=-15),
    "15 µV, a tail of 120 ms": Scene(tail_uv=15, tail_ms=120),
    "15 µV, a tail that falls as 1/t²": Scene(tail_uv=15, tail_is_power_law=True),
    "15 µV, a 5 µV tail": Scene(tail_uv=5),
    "15 µV, early waves of 8 µV": Scene(early_uv=8),
    "15 µV, a wave of 15 µV at 25 ms": Scene(wave_uv=15),
    "15 µV, a wave of -12 µV at 15 ms": Scene(wave_uv=-12, wave_ms=15),
    "15 µV, early waves and a 15 µV tail": Scene(early_uv=8, tail_uv=15),
    "8 µV, artefact with a 15 µV tail": Scene(response_uv=8, tail_uv=15),
}
SILENT = Scene(response_uv=0)
NO_RESPONSE = {
    "no artefact": replace(SILENT, artefact_uv=0),
    "20 mV artefact": SILENT,
    "3 ms decay": replace(SILENT, decay_ms=3),
    "120 µV with a 30 ms decay": replace(SILENT, artefact_uv=120, decay_ms=30),
    "15 µV tail": replace(SILENT, tail_uv=15),
    "100 µV of hum": replace(SILENT, hum_uv=100),
    "200 µV recharging spike": replace(SILENT, recharge_uv=200),
}


def report_response(name, scene):
    results = [scene.analyse(seed) for seed in SEEDS]
    bands = [result.bands["theta"] for result in results]
    times = [band.difference for band in bands]
    good = [
        each.bands["theta"].difference for each in results if each.is_reliable("t_sub", "theta")
    ]
    errors = np.array([time.value - scene.delay_ms for time in times])
    print(
        f"{name}: PLF {np.median([band.far.height.value for band in bands]):.2f}, "
        f"bias {errors.mean():.1f} ms, RMS error {np.sqrt(np.mean(errors**2)):.1f} ms, "
        f"interval {np.median([np.ptp(time.interval) for time in times]):.0f} ms wide, "
        f"covers {sum(covers(time, scene.delay_ms) for time in times)} "
        f"(near alone {sum(covers(band.near.time, scene.near_ms) for band in bands)}), "
        f"decay removed {sum(bool(each.decays) for each in results)}, "
        f"reliable {len(good)}, of which cover {sum(covers(t, scene.delay_ms) for t in good)}"
    )


def report_silence(name, scene):
    results = [scene.analyse(seed) for seed in SEEDS]
    theta = sum(map(has_reliable_peak, results))
    any_band = sum(any(has_reliable_peak(each, band) for band in each.bands) for each in results)
    print(f"no response, {name}: a reliable peak in theta {theta}, in any band {any_band}")


def report_speed(montage):
    recording = simulate_tms_recording("mild", 0, TmsProtocol(montage=montage))
    seconds = min(timeit.repeat(lambda: summarise_tms(recording, {}), number=1, repeat=7))
    size_kb = len(summarise_tms(recording, {}).to_json()) / 1000
    print(f"{montage} montage: {seconds:.2f} s, {size_kb:.0f} kB")


if __name__ == "__main__":
    for montage in ("minimal", "full"):
        report_speed(montage)
    print(f"Of {len(SEEDS)} seeds:")
    for name, scene in RESPONSES.items():
        report_response(name, scene)
    for name, scene in NO_RESPONSE.items():
        report_silence(name, scene)
    print_tally("TMS-EEG", spoilt_tms)
