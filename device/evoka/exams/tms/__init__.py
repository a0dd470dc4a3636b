"""The TMS-EEG exam's declaration."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

from evoka.exam_base import options
from evoka.exam_base.declaration import Demo, Exam, Words
from evoka.exam_base.options import Option, word_option
from evoka.exams.tms.advice import ADVICE

if TYPE_CHECKING:
    from evoka.exam_base.arguments import Array, Data
    from evoka.exam_base.method import Method
    from evoka.exam_base.section import Section
    from evoka_summary.summary import Summary


def analyze_tms(
    data: "Data",
    *,
    unit: options.VoltageUnit = None,
    names: Sequence[str] | None = None,
    pulses_s: "Array | None" = None,
    event: Annotated[str | None, Option("The pulses' label, or their trigger's channel.")] = None,
    find_pulses: Annotated[
        bool, Option("Find the pulses by their artefact, not by events.")
    ] = False,
    site: Annotated[
        Literal["visual", "motor"] | None,
        word_option("visual (Oz to C3) or motor (C3 to Oz).", "site"),
    ] = None,
    near: Annotated[str | None, Option("The channel by the coil, or none.", setting="near")] = None,
    far: Annotated[
        str | None, Option("The channel at the other site, or none.", setting="far")
    ] = None,
    band: Annotated[
        Literal["theta", "alpha", "beta"] | None,
        word_option("theta (the default), alpha or beta.", "band"),
    ] = None,
    pulse: Annotated[
        bool | None,
        Option(
            "The stimulus is not TMS: blank nothing.",
            ("--no-pulse",),
            setting="pulse",
            typed_as=bool,
            parse=lambda is_given: not is_given,
        ),
    ] = None,
    subject: options.Subject = None,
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
    """TMS-EEG, as `evoka analyze tms` gives it, from a path, a recording or an array.

    An array is continuous EEG shaped (channels, samples). It needs the channels' `names`, and
    `pulses_s` from its first sample or `find_pulses`. `pulse=False` is for other stimuli than TMS.
    """
    return EXAM.analyse(locals())


def _load_method() -> "Method[Any]":
    from evoka.exams.tms.method import METHOD

    return METHOD


def _load_section() -> type["Section"]:
    from evoka.exams.tms.section import TmsSection

    return TmsSection


EXAM = Exam(
    name="tms",
    title="TMS-EEG",
    about="TMS-EEG transmission time from continuous or epoched EEG.",
    place=2,
    function=analyze_tms,
    load_method=_load_method,
    load_section=_load_section,
    words=Words(
        name=("TMS-EEG", "TMS脳波"),
        metrics={
            "t_sub": ("Transmission", "伝達時間"),
            "t_near": ("Near peak", "近位ピーク"),
            "t_far": ("Far peak", "遠位ピーク"),
            "plv": ("PLV", "PLV"),
        },
        labels={"visual": ("visual (Oz)", "視覚野Oz"), "motor": ("motor (C3)", "運動野C3")},
        advice=ADVICE,
    ),
    demo=Demo(section={"magstim": {"port": "emulated", "power_percent": 45}}),
)
