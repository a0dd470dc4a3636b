"""The figures of the validation page: `python -m tests.benchmarks.references_accuracy`."""

import os
import tempfile
from pathlib import Path

import numpy as np

import evoka
from evoka.analysis.classification import fit_classifier
from evoka.exams.tapping.method import METHOD
from evoka.formats.tables.options import NO_OPTIONS
from evoka.references.building import build
from evoka.references.cases import CaseSource
from evoka.references.classifier_fit import fit_groups
from evoka.references.reference import ReferenceFile, build_reference
from evoka.references.scoring import apply_reference
from evoka_summary.spreadsheet import to_csv
from tests.helpers.support import ROOT

DATA = Path(os.environ.get("EVOKA_TEST_DATA", ROOT.parent / "shared" / "data"))
# Size, speed and rhythm, chosen before any fit. Most trials are too short for the eleventh index.
METRICS = ("amplitude_mean", "opening_velocity_mean", "interval_mean", "interval_cv")


def report_real_classifier(table):
    paths = sorted((DATA / "tapping").glob("*.csv"))
    summaries = [evoka.analyze_tapping(p, subject=p.stem.rsplit("_", 1)[0]) for p in paths]
    groups = ["group", *(path.name.split("_")[0] for path in paths)]
    lines = zip(to_csv(summaries).splitlines(), groups, strict=True)
    table.write_text("".join(f"{line},{group}\n" for line, group in lines), encoding="utf-8")
    fitted = fit_groups(CaseSource(table, NO_OPTIONS, METRICS), "group", None, "real")
    print(fitted.outcome, *fitted.notes)


def report_verdicts():
    def results(patient, seeds):
        recordings = (evoka.simulate_recording("tapping", patient=patient, seed=n) for n in seeds)
        found = zip(map(evoka.analyze_tapping, recordings), seeds, strict=True)
        return [each.model_copy(update={"sha256": str(seed)}) for each, seed in found]

    controls = results("healthy", range(100, 120))
    groups = {name: results(name, range(200, 230)) for name in ("healthy", "mild", "severe")}
    for rule, (reference, _) in {
        "the count": build(controls, "r", METHOD.ungraded, METHOD.severity),
        "the worst index": build_reference(controls, "r", METHOD.ungraded),
    }.items():
        for name, group in groups.items():
            scored = [
                apply_reference(s, ReferenceFile(reference, ""), METHOD.own_scores) for s in group
            ]
            outside = sum(bool(each.verdict and each.verdict.level) for each in scored)
            print(f"By {rule}, {name}: {outside} of {len(group)} outside")


def report_chance():
    rng, people = np.random.default_rng(0), np.arange(27)
    fits = [fit_classifier(rng.normal(size=(27, 4)), people >= 6, people) for _ in range(200)]
    passed = sum(fit.auc_interval[0] > 0.5 for fit in fits)
    print(f"On noise, 6 against 21 people and 4 metrics: {passed} of 200 pass as informative")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report_real_classifier(Path(folder, "trials.csv"))
    report_verdicts()
    report_chance()
