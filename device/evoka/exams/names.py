"""The exams' names, apart from their code, so that the command line can list them cheaply."""

from typing import Literal, TypeAlias

ExamName: TypeAlias = Literal["fwave", "tms", "pendulum", "tapping", "emg"]
