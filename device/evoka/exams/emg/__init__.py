"""The surface EMG exam's declaration."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from evoka.exam_base import options
from evoka.exam_base.declaration import Demo, Exam, Words
from evoka.exam_base.options import Option
from evoka.exams.emg.advice import ADVICE

if TYPE_CHECKING:
    from evoka.exam_base.arguments import Array, Data
    from evoka.exam_base.method import Method
    from evoka.exam_base.section import Section
    from evoka_summary.summary import Summary


def analyze_emg(
    data: "Data",
    *,
    unit: options.VoltageUnit = None,
    spacing_mm: Annotated[
        float | None, Option("The distance between electrodes' centres.", setting="spacing_mm")
    ] = None,
    start_s: Annotated[
        float | None,
        Option(
            "When the maximal contraction begins; found if not given.", ("--start",), "S", "start_s"
        ),
    ] = None,
    end_s: Annotated[
        float | None, Option("When it ends; likewise.", ("--end",), "S", "end_s")
    ] = None,
    channels: Annotated[
        Sequence[str],
        Option(
            "The array in order, by name or position: E1,E2,E3 or 1-8.",
            typed_as=str,
            parse=lambda text: text.split(","),
        ),
    ] = (),
    differential: Annotated[bool, Option("The channels are differential already.")] = False,
    force: Annotated[str | None, Option("The force channel's name.")] = None,
    rapid_event: Annotated[
        str | None, Option("The label of the events that cue rapid contractions.")
    ] = None,
    rapid_at_s: Annotated[
        "Array",
        Option(
            "A rapid contraction's cue; repeatable.", ("--rapid-at",), "S", typed_as=list[float]
        ),
    ] = (),
    motor_units: Annotated[
        bool,
        Option(
            "Also separate the motor units; may take a minute.",
            ("--motor-units", "--units"),
            is_slow=True,
        ),
    ] = False,
    units: bool = False,
    fat_mm: Annotated[
        float | None,
        Option("With --motor-units: the fat under the array; 3 unless given.", setting="fat_mm"),
    ] = None,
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
    """Surface EMG, as `evoka analyze emg` gives it, from a path, a recording or an array.

    An array is shaped (electrodes in order along the muscle, samples), and is monopolar unless
    `differential` is true. `motor_units`, or `units` for short, also separates the motor units,
    whose depths are estimates under `fat_mm` of fat, 3 unless given.
    """
    return EXAM.analyse(locals())


def _load_method() -> "Method[Any]":
    from evoka.exams.emg.method import METHOD

    return METHOD


def _load_section() -> type["Section"]:
    from evoka.exams.emg.section import EmgSection

    return EmgSection


EXAM = Exam(
    name="emg",
    title="Surface EMG",
    about="Surface EMG from a linear electrode array.",
    place=5,
    function=analyze_emg,
    load_method=_load_method,
    load_section=_load_section,
    words=Words(
        name=("Surface EMG", "表面筋電図"),
        metrics={
            "arv": ("ARV", "ARV"),
            "mdf": ("MDF", "中央周波数"),
            "mfcv": ("Velocity", "伝導速度"),
        },
        labels={
            "rest": ("Relax", "力を抜いて"),
            "maximal": ("Push hard, and hold", "全力で続けて"),
            "rapid": ("Push fast!", "すばやく力を入れて"),
        },
        advice=ADVICE,
    ),
    demo=Demo(section={"analysis": {"spacing_mm": 5.0}, "force": {"newtons_per_volt": 250.0}}),
)
