"""The knee pendulum test's declaration."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from evoka.exam_base import options
from evoka.exam_base.declaration import Demo, Exam, Story, Words
from evoka.exam_base.options import FilePath, Option, file_option, word_option
from evoka.exams.pendulum.advice import ADVICE

if TYPE_CHECKING:
    from evoka.exam_base.arguments import Array, Data
    from evoka.exam_base.method import Method
    from evoka.exam_base.section import Section
    from evoka_summary.summary import Summary

LENGTH_HELP = "From the knee's axis to that accelerometer."


def analyze_pendulum(
    data: "Data",
    *,
    unit: Annotated[
        str | None,
        Option("deg, rad, deg/s, rad/s, m/s2, g or V, if the file states none.", setting="unit"),
    ] = None,
    time_s: "Array | None" = None,
    l1_m: Annotated[float | None, Option(LENGTH_HELP, ("--l1",), "M", "l1_m")] = None,
    l2_m: Annotated[float | None, Option(LENGTH_HELP, ("--l2",), "M", "l2_m")] = None,
    method: Annotated[
        Literal["fused", "published"] | None,
        word_option("fused (the default) or published.", "method"),
    ] = None,
    calibration: Annotated[
        FilePath | None, file_option("The calibration file, for sensors in volts.")
    ] = None,
    channel: Annotated[
        str | None,
        Option("The knee's angle or the shin's sensor, among several.", setting="channel"),
    ] = None,
    paper_csv: Annotated[
        FilePath | None, file_option("Write one recording in the paper's CSV layout.", "output")
    ] = None,
    trial: options.Trial = None,
    start_s: options.Start = None,
    end_s: options.End = None,
    subject: options.Subject = None,
    side: options.Side = None,
    time: options.Time = None,
    age: options.Age = None,
    reference: options.Reference = None,
    settings: options.Settings = None,
    rate_hz: options.Rate = None,
    columns: options.Columns = (),
    time_unit: options.TimeUnit = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    variable: options.Variable = None,
    stream: options.Stream = None,
    segment: options.Segment = None,
) -> "Summary":
    """As `evoka analyze pendulum` gives it, from a path, a recording or an array.

    An array is the knee's angle in deg or rad, three rows from a gyroscope in deg/s or rad/s, or
    two from the accelerometers at `l1_m` and `l2_m` from the knee, in m/s2, g or V. It needs
    `rate_hz` or `time_s`.
    """
    return EXAM.analyse(locals())


def _load_method() -> "Method[Any]":
    from evoka.exams.pendulum.method import METHOD

    return METHOD


def _load_section() -> type["Section"]:
    from evoka.exams.pendulum.section import PendulumSection

    return PendulumSection


EXAM = Exam(
    name="pendulum",
    title="Knee pendulum test",
    about="The knee pendulum test, from a phone, a motion sensor or a knee angle.",
    place=3,
    function=analyze_pendulum,
    load_method=_load_method,
    load_section=_load_section,
    words=Words(
        name=("Pendulum", "膝振り子"),
        metrics={
            "first_swing": ("First swing", "初回の振れ"),
            "relaxation_index": ("Relaxation", "弛緩指数"),
        },
        labels={
            "hold_leg": ("Hold the leg straight", "脚を伸ばして支えて"),
            "lift_leg": ("Lift the leg and hold", "脚を上げて支えて"),
            "swing": ("Let the leg go", "脚を離してください"),
        },
        sentences={
            "pose_up": (
                "Lay the sensor bar level, as on a straight leg.",
                "センサーを、伸ばした脚と同じ向きで水平に置いてください。",
            ),
            "pose_down": (
                "Turn it over, and lay it level again.",
                "裏返して、水平に置いてください。",
            ),
        },
        advice=ADVICE,
    ),
    demo=Demo(
        section={"analysis": {"l1_m": 0.15, "l2_m": 0.35}},
        imu_section={"sensor": "imu"},
        stories=(
            Story(
                *("sim-stroke", "sim-home-4", "hhhhh", "ssmmm", 2),
                treatment=(19, "Injection (simulated)"),
                note="Simulated note: the right knee has swung more freely since the injection.",
            ),
        ),
        control_count=10,
    ),
)
