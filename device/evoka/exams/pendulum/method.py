"""What the exam's declaration loads to analyse a recording."""

from pathlib import Path

from evoka.exam_base.arguments import as_path
from evoka.exam_base.method import Method, Overrides
from evoka.exam_base.options import Keywords
from evoka.exams.pendulum.calibration import CALIBRATOR
from evoka.exams.pendulum.simulated import simulate_pendulum_recording
from evoka.exams.pendulum.summary import (
    INTAKE,
    export_published,
    pendulum_settings,
    summarise_pendulum,
)
from evoka.formats.output import refuse_to_overwrite
from evoka.recording import Recording
from evoka_summary.summary import Summary


def _choose(keywords: Keywords, overrides: Overrides) -> Path | None:
    pendulum_settings(overrides)
    paper_csv = None if keywords["paper_csv"] is None else as_path(keywords["paper_csv"])
    refuse_to_overwrite(paper_csv)
    return paper_csv


def _summarise(recording: Recording, overrides: Overrides, paper_csv: Path | None) -> Summary:
    summary = summarise_pendulum(recording, overrides)
    if paper_csv:
        export_published(recording, overrides, paper_csv)
    return summary


METHOD = Method(INTAKE, _choose, _summarise, simulate_pendulum_recording, calibrator=CALIBRATOR)
