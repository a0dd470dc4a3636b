"""The finger-tapping exam's declaration."""

from typing import TYPE_CHECKING, Annotated, Any

from evoka.exam_base import options
from evoka.exam_base.declaration import Demo, Exam, Story, Words
from evoka.exam_base.options import FilePath, Option, file_option
from evoka.exams.tapping.advice import ADVICE

if TYPE_CHECKING:
    from evoka.exam_base.arguments import Array, Data
    from evoka.exam_base.method import Method
    from evoka.exam_base.section import Section
    from evoka_summary.summary import Summary


def analyze_tapping(
    data: "Data",
    *,
    unit: Annotated[
        str | None,
        Option("Such as mm, px, palm, normalised, deg, V, rad/s or g, if the file states none."),
    ] = None,
    time_s: "Array | None" = None,
    calibration: Annotated[
        FilePath | None, file_option("The coils' calibration file, for a voltage.")
    ] = None,
    channel: Annotated[str | None, Option("The channel or the sensor, among several.")] = None,
    points: Annotated[
        str | None,
        Option("A tracker's two points, as thumb,index.", metavar="A,B", setting="points"),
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
    """Finger tapping, as `evoka analyze tapping` gives it, from a path, a recording or an array.

    An array's `unit` says what it is: a distance (mm, cm, m, px, palm, normalised), the angle
    between the fingers (deg, rad), a coil's voltage (V, with `calibration`), or one or three rows
    from a gyroscope (rad/s, deg/s) or an accelerometer (g, m/s2). It needs `rate_hz` or `time_s`.
    """
    return EXAM.analyse(locals())


def _load_method() -> "Method[Any]":
    from evoka.exams.tapping.method import METHOD

    return METHOD


def _load_section() -> type["Section"]:
    from evoka.exams.tapping.section import TappingSection

    return TappingSection


EXAM = Exam(
    name="tapping",
    title="Finger tapping",
    about="Finger tapping from a motion sensor, hand landmarks, a distance or a coil's voltage.",
    place=4,
    function=analyze_tapping,
    load_method=_load_method,
    load_section=_load_section,
    words=Words(
        name=("Tapping", "指タップ"),
        metrics={
            "tap_count": ("Taps", "回数"),
            "amplitude_mean": ("Amplitude", "平均振幅"),
            "interval_mean": ("Interval", "平均間隔"),
        },
        labels={"tap": ("Tap now", "タップしてください")},
        sentences={
            "pose_spacer": (
                "Hold the {value:g} mm spacer between thumb and finger.",
                "{value:g}mmのブロックを親指と人差し指ではさんでください。",
            )
        },
        advice=ADVICE,
    ),
    demo=Demo(
        imu_section={"sensor": "imu"},
        stories=(
            Story(
                *("sim-parkinson", "sim-home-1", "mmmmhhhh", "ssssmmmm", 1),
                treatment=(26, "Dose raised (simulated)"),
            ),
            Story("sim-lapsed", "sim-home-2", "hhhh", "hhhh", 19),
            Story("sim-steady", "sim-home-3", "h" * 13, "h" * 13, 3),
            Story("sim-declining", "sim-home-5", "h" * 13, "hhhhhhhhhhmss", 2),
            Story("sim-improving", "sim-home-6", "ssssssssssmmh", "m" * 13, 4),
        ),
        day_scatter=0.155,  # with the patients' own 0.1, the 0.185 of real repeated trials
        control_count=20,
        scores_on_unit=True,  # the live radar is drawn against it
    ),
)
