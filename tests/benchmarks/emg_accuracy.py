"""`python -m tests.benchmarks.emg_accuracy`: the figures in the validation page."""

import numpy as np

from tests.benchmarks.array_tally import print_tally
from tests.helpers import spoilt_emg
from tests.helpers.synthetic_emg import FAULTS, STILL, analyse, hum, spoil, standing, travelling


def trial(seed, electrodes, snr_db, *, fault=None, hum_uv=0):
    """MFCV's error in %, whether it is called reliable, and the zone's error in spacings."""
    rng = np.random.default_rng([2, seed])
    count = rng.choice(electrodes)
    case = {
        "speed": rng.uniform(3, 6),
        "zone": rng.uniform(-2, count + 1),
        "spacing_mm": rng.choice([5, 8, 10]),
        "rate_hz": rng.choice([1000, 2000, 2048, 4000]),
        "corner_hz": rng.uniform(40, 80),
    }
    values = travelling(**case, electrodes=count, snr_db=snr_db, seed=seed)
    if hum_uv:
        mains_hz = rng.choice([50, 60]) + rng.uniform(-0.2, 0.2)
        values += hum(rng, values.shape, case["rate_hz"], mains_hz, hum_uv)
    values = spoil(values, fault, rng.integers(1, count), rng)
    found = analyse(values, case["rate_hz"], spacing_mm=case["spacing_mm"])
    speed, zone = found.estimates["mfcv"], found.estimates["innervation_zone"].value
    return (
        np.nan if speed.value is None else abs(100 * (speed.value / case["speed"] - 1)),
        found.is_reliable("mfcv"),
        np.nan if zone is None else abs(zone - 0.5 - case["zone"]),
        1 <= case["zone"] <= count - 2,
    )


def report(title, trials):
    errors, reliable, zone_errors, inside = np.array(trials).T
    print(
        f"{title}: {np.sum(errors <= 2)} of {len(errors)} within 2 %, "
        f"median {np.nanmedian(errors):.2f}, worst {np.nanmax(errors):.1f}, "
        f"worst reliable {errors[reliable > 0].max(initial=0):.1f}, "
        f"{np.isnan(errors).sum()} null, {np.sum(reliable == 0)} null or unreliable; zone within "
        f"half a spacing in {np.sum(zone_errors[inside > 0] <= 0.5)} of {inside.sum():.0f}, "
        f"misplaced in {np.sum(zone_errors > 0.5)}"
    )


if __name__ == "__main__":
    seeds, many, few = range(200), range(8, 17), range(4, 8)
    for name, counts in (("8-16", many), ("4-7", few)):
        for snr_db in (None, 30, 20, 10):
            report(f"{name} electrodes, {snr_db} dB", [trial(s, counts, snr_db) for s in seeds])
    report("hum of 500 µV, 30 dB", [trial(s, many, 30, hum_uv=500) for s in seeds])
    report("one fault, 30 dB", [trial(s, many, 30, fault=FAULTS[s % 5]) for s in seeds])
    for kind in STILL:
        cases = [standing(kind, 4 + s % 13, (0.25, 1, 3)[s % 3], s) for s in seeds]
        results = [analyse(case) for case in cases]
        speeds = [result.estimates["mfcv"] for result in results]
        print(
            f"{kind}: a velocity in {sum(s.value is not None for s in speeds)} of {len(speeds)}, "
            f"called reliable in {sum(result.is_reliable('mfcv') for result in results)}"
        )
    print_tally("Surface EMG", spoilt_emg)
