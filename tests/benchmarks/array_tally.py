"""The spoiling tally of the two exams that record many channels: TMS-EEG and surface EMG."""

import os
from pathlib import Path

from tests.helpers.spoiling import print_outcomes
from tests.helpers.support import ROOT

# The checks were developed on seeds under 250.
SEEDS, REAL_SEEDS = range(1000, 1060), range(1000, 1020)


def print_tally(title, signals):
    """`signals` is the exam's helper module, which makes, reads and spoils its signals."""
    groups, spoilers = {}, signals.SPOILERS
    for seed in SEEDS:
        patient = ("healthy", "mild", "severe")[seed % 3]
        signal = signals.synthetic(seed) if seed % 4 else signals.virtual(patient, seed)
        groups.setdefault("unspoilt", []).append(signal.judge())
        for spoiler in spoilers:
            groups.setdefault(spoiler.__name__, []).append(signal.judge(spoiler, seed))
    print_outcomes(f"{title}, synthetic and virtual", groups)
    folder = Path(os.environ.get("EVOKA_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        print("The real recording is absent; see docs/reference/validation.md.")
        return
    signal = signals.real(folder)
    groups = {each.__name__: [signal.judge(each, seed) for seed in REAL_SEEDS] for each in spoilers}
    print_outcomes(f"{title}, real", {"unspoilt": [signal.judge()]} | groups)
