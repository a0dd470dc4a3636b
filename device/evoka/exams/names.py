"""The exams' names, apart from their code, so that the command line can list them cheaply."""

from typing import Literal, TypeAlias

ExamName: TypeAlias = Literal["fwave", "tms", "pendulum", "tapping", "emg"]

TITLES = {
    "fwave": "F-wave",
    "tms": "TMS-EEG",
    "pendulum": "Knee pendulum test",
    "tapping": "Finger tapping",
    "emg": "Surface EMG",
}
