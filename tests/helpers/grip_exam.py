"""A sixth exam in one module: the force of a grip, from a load cell on the MCP3208."""

from typing import Annotated

import numpy as np
from pydantic import BaseModel

from evoka.analysis.estimate import Estimate
from evoka.analysis.settings import Settings
from evoka.exam_base import options
from evoka.exam_base.declaration import Exam, Words
from evoka.exam_base.intake import Intake
from evoka.exam_base.method import Method
from evoka.exam_base.options import Option
from evoka.exam_base.section import Cues, Plan, Section, SensorInputs, VirtualPatient
from evoka.recording import Channel, Origin, Recording
from evoka.summaries.summarising import MetricSpec, build_summary

PEAKS_N = {"healthy": 300, "mild": 200, "severe": 80}
ZERO_V, VOLTS_PER_N = 0.5, 0.005


class GripSettings(Settings):
    volts_per_n: float = VOLTS_PER_N


class GripProtocol(BaseModel):
    duration_s: float = 3.0


class GripSection(Section):
    protocol: GripProtocol = GripProtocol()
    analysis: GripSettings = GripSettings()

    def plan(self, wiring):
        return Plan(SensorInputs({"force": 5}), Cues([("squeeze", self.protocol.duration_s)]))

    def virtual_patient(self, profile, seed):
        signals = {"force": lambda time_s: force_n(profile, time_s)}
        return VirtualPatient(None, signals, {"force": to_volts})


def force_n(profile, time_s):
    return PEAKS_N[profile] * np.sin(np.pi * time_s / 3) ** 2


def to_volts(newtons):
    return ZERO_V + VOLTS_PER_N * newtons


def simulate(profile, seed):
    volts = to_volts(force_n(profile, np.arange(300) / 100))
    origin = Origin(exam="grip", simulated=True)
    return Recording((Channel("force", "V", 100, volts),), origin=origin)


def summarise(recording, overrides, _):
    settings = INTAKE.settings(INTAKE.fields(recording, overrides))
    peak = Estimate(np.ptp(recording.channels[0].values) / settings.volts_per_n)
    return build_summary(
        recording,
        exam=EXAM.name,
        title=EXAM.title,
        conditions={},
        settings=settings.model_dump(),
        metrics={"peak": MetricSpec("Peak force", "N", "low", headline=True).metric(peak)},
        findings=[],
        figures=[],
        series={},
    )


def analyze_grip(
    data,
    *,
    volts_per_n: Annotated[float | None, Option("The cell's gain.", setting="volts_per_n")] = None,
    subject: options.Subject = None,
):
    return EXAM.analyse(locals())


INTAKE = Intake("grip", GripSettings)
EXAM = Exam(
    name="grip",
    title="Grip strength",
    about="The peak force of a grip.",
    function=analyze_grip,
    words=Words(("Grip", "握力"), {"peak": ("Peak", "最大")}, {"squeeze": ("Squeeze", "握って")}),
    load_method=lambda: Method(
        INTAKE, lambda _, overrides: INTAKE.settings(overrides), summarise, simulate
    ),
    load_section=lambda: GripSection,
)
