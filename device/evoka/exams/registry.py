"""Reach any exam's code by its name. Each is imported only when it is needed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from evoka.exams.names import ExamName
from evoka.exams.reference import ReferenceFile
from evoka.exams.scoring import apply_reference
from evoka.recording import Recording
from evoka.simulation.common import Profile
from evoka_summary.summary import Summary


@dataclass(frozen=True)
class Exam:
    read_file: Callable[[Path], Recording]
    summarise: Callable[[Recording, Mapping[str, object]], Summary]
    simulate: Callable[[Profile, int], Recording]

    def summarise_file(self, path: Path) -> Summary:
        """With the settings that the file carries."""
        return self.summarise(self.read_file(path), {})


def load_exam(name: ExamName) -> Exam:
    match name:
        case "fwave":
            from evoka.exams.fwave.simulated import simulate_fwave_recording
            from evoka.exams.fwave.summary import read_fwave_file, summarise_fwave

            return Exam(read_fwave_file, summarise_fwave, simulate_fwave_recording)
        case "tms":
            from evoka.exams.tms.simulated import simulate_tms_recording
            from evoka.exams.tms.summary import read_tms_file, summarise_tms

            return Exam(read_tms_file, summarise_tms, simulate_tms_recording)
        case "pendulum":
            from evoka.exams.pendulum.simulated import simulate_pendulum_recording
            from evoka.exams.pendulum.summary import read_pendulum_file, summarise_pendulum

            return Exam(read_pendulum_file, summarise_pendulum, simulate_pendulum_recording)
        case "tapping":
            from evoka.exams.tapping.simulated import simulate_tapping_recording
            from evoka.exams.tapping.summary import read_tapping_file, summarise_tapping

            return Exam(read_tapping_file, summarise_tapping, simulate_tapping_recording)
        case "emg":
            from evoka.exams.emg.simulated import simulate_emg_recording
            from evoka.exams.emg.summary import read_emg_file, summarise_emg

            return Exam(read_emg_file, summarise_emg, simulate_emg_recording)


def score(summary: Summary, file: ReferenceFile) -> Summary:
    """The scores that every exam has, and then the exam's own."""
    summary = apply_reference(summary, file)
    if summary.exam == "tapping" and file.reference.metrics:
        from evoka.exams.tapping.scores import extend_scores

        return extend_scores(summary, file.reference)
    return summary


def similarity(before: Summary, after: Summary) -> dict[str, float | None]:
    if before.exam == "fwave":
        from evoka.exams.fwave.similarity import fwave_similarity

        return fwave_similarity(before, after)
    return {}
