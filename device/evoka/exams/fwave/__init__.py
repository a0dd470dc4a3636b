"""The F-wave exam's declaration."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from evoka.exam_base import options
from evoka.exam_base.declaration import Demo, Exam, Story, Words
from evoka.exam_base.options import Option, word_option
from evoka.exams.fwave.advice import ADVICE

if TYPE_CHECKING:
    from evoka.exam_base.arguments import Array, Data
    from evoka.exam_base.method import Method
    from evoka.exam_base.section import Section
    from evoka_summary.summary import Summary

WINDOW_HELP = "Start and end, from the stimulus; found if not given."


def analyze_fwave(
    data: "Data",
    *,
    unit: options.VoltageUnit = None,
    stimulus_ms: Annotated[
        float | None, Option("When the stimulus came, on the file's axis or after its event.")
    ] = None,
    nerve: Annotated[
        Literal["median", "ulnar", "tibial", "peroneal"] | None,
        word_option("median, ulnar, tibial or peroneal.", "nerve"),
    ] = None,
    m_window_ms: Annotated[
        tuple[float, float] | None, Option(WINDOW_HELP, ("--m-window",), "MS MS", "m_window_ms")
    ] = None,
    f_window_ms: Annotated[
        tuple[float, float] | None, Option(WINDOW_HELP, ("--f-window",), "MS MS", "f_window_ms")
    ] = None,
    channel: Annotated[str | None, Option("The muscle's channel, if the file has several.")] = None,
    event: Annotated[str | None, Option("The stimuli's label, or their trigger's channel.")] = None,
    exclude: Annotated[
        "Array | None",
        Option(
            "Sweeps to leave out, numbered from 1; repeatable.",
            metavar="3,7-9",
            setting="exclude",
            typed_as=list[str],
            parse=",".join,
        ),
    ] = None,
    electrode_kohm: Annotated[
        float | None,
        Option(
            "Take the histogram of F over this resistance, not over M.", setting="electrode_kohm"
        ),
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
    """F-waves, as `evoka analyze fwave` gives them, from a path, a recording or an array.

    An array is shaped (sweeps, samples), with the stimulus `stimulus_ms` after the first sample
    (0 if not given). With `unit="%"` it is a list of F/M ratios. `exclude` leaves sweeps out by
    their numbers from 1, as `[3, 7, 8, 9]` or `"3,7-9"`.
    """
    return EXAM.analyse(locals())


def _load_method() -> "Method[Any]":
    from evoka.exams.fwave.method import METHOD

    return METHOD


def _load_section() -> type["Section"]:
    from evoka.exams.fwave.section import FwaveSection

    return FwaveSection


EXAM = Exam(
    name="fwave",
    title="F-wave",
    about="F-waves from sweeps, a continuous recording or an F/M list.",
    place=1,
    function=analyze_fwave,
    load_method=_load_method,
    load_section=_load_section,
    words=Words(
        name=("F-wave", "F波"),
        metrics={
            "persistence": ("Persistence", "出現率"),
            "f_m_ratio_mean": ("Mean F/M", "平均F/M"),
            "type1_share": ("Type 1 share", "1型の割合"),
            "inhibition_index": ("Inhibition", "抑制指数"),
        },
        labels={"clipped": ("too large", "範囲外"), "lost": ("not measured", "測定できず")},
        advice=ADVICE,
    ),
    demo=Demo(
        section={"analysis": {"nerve": "ulnar"}},
        stories=(Story("sim-stroke", "sim-home-4", "hh", "sm", 2, days_apart=28),),
    ),
)
