"""Which stretch is the maximal contraction, and which are the rapid ones."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

from evoka.analysis.emg.contractions import HELD_S, Envelope
from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.metric_groups import MAXIMAL_ARV, MAXIMAL_FORCE
from evoka.analysis.emg.settings import EmgSettings
from evoka.errors import EvokaError
from evoka.findings import Finding

# All are by judgement.
MIN_WINDOW_S = 0.1
RESPONSE_S = (-0.3, 1.0)  # when a rapid contraction may begin, from its cue
MIN_BURST_SHARE = 0.3  # of the maximal level, for a burst that has no cue
CUE_SHARE = 0.25  # of a maximal cue's time, for a contraction to answer it
SPIKE_SHARE = 0.5  # of all activity; bursts that hold more are no mere spikes
REST_SHARE = 0.1  # of a window; rest lowers its ARV by as much


@dataclass(frozen=True)
class Cues:
    """What the subject was asked to do, on the recording's time axis."""

    maximal_s: tuple[tuple[float, float], ...] = ()
    rapid_s: tuple[float, ...] = ()


@dataclass(frozen=True)
class Windows:
    maximal: slice | None
    reason: str  # why there is none
    rapid: list[slice]
    contractions: list[slice]
    findings: list[Finding] = field(default_factory=list)

    def noting(self, finding: Finding) -> Self:
        return replace(self, findings=[*self.findings, finding])


def choose_windows(
    array: ArraySignals,
    envelope: Envelope,
    cues: Cues,
    settings: EmgSettings,
    travels: Callable[[slice], bool],
) -> Windows:
    """`travels` tells whether potentials travel along the array in a stretch."""
    spans = envelope.contractions()
    if not cues.maximal_s and _are_spikes(array, envelope, spans, travels):
        spans = []
    if not spans and (cues.maximal_s or (cues.rapid_s and not _is_held(array, envelope.whole))):
        # Nothing stands out: either the subject never responded, or there is no rest to compare.
        asked = _cued_spans(array, cues, envelope.whole) or [envelope.whole]
        spans = [span for span in asked if travels(span)]
    given = _given_window(array, settings)
    maximal: slice | None
    if given:
        maximal, reason, findings = given, "", _rest_findings(given, spans)
        findings += _cut_findings(array, settings)
    else:
        maximal, reason, findings = _find_maximal(array, envelope, spans, cues)
    apart = [span for span in spans if not (maximal and _overlap(span, maximal))]
    bursts = [envelope.burst(span, settings.rapid_window_s) for span in apart]
    rapid = []
    if cues.rapid_s:
        for cue_s in sorted(cues.rapid_s):
            early, late = (array.sample(cue_s + delay_s) for delay_s in RESPONSE_S)
            answers = [b for b in bursts if early <= b.start <= late and b not in rapid]
            rapid += answers[:1]
            if not answers:
                text = f"No rapid contraction began from rest at the cue at {cue_s:g} s."
                remedy = "Check the cue's time, and let the subject relax before it."
                findings.append(Finding("rapid-cue-unanswered", text, remedy))
    elif not given and not cues.maximal_s:
        least_uv = MIN_BURST_SHARE * envelope.mean_uv(maximal) if maximal else 0.0
        rapid = [
            burst
            for span, burst in zip(apart, bursts, strict=True)
            if not _is_held(array, span) and envelope.mean_uv(burst) >= least_uv
        ]
    return Windows(maximal, reason, rapid, spans, findings)


def _are_spikes(
    array: ArraySignals, envelope: Envelope, spans: list[slice], travels: Callable[[slice], bool]
) -> bool:
    """Whether what looks like the rest between bursts is itself the contraction."""
    if not spans or any(_is_held(array, span) for span in spans):
        return False
    whole = envelope.whole
    in_bursts = sum(envelope.mean_uv(span) * (span.stop - span.start) for span in spans)
    if in_bursts > SPIKE_SHARE * envelope.mean_uv(whole) * whole.stop:
        return False
    starts, stops = [0, *(span.stop for span in spans)], [*(s.start for s in spans), whole.stop]
    between = max(map(slice, starts, stops), key=lambda span: span.stop - span.start)
    return _is_held(array, between) and travels(between)


def _cued_spans(array: ArraySignals, cues: Cues, whole: slice) -> list[slice]:
    spans = [
        slice(max(array.sample(start_s), 0), min(array.sample(end_s), whole.stop))
        for start_s, end_s in cues.maximal_s
    ]
    return [span for span in spans if span.stop - span.start >= MIN_WINDOW_S * array.rate_hz]


def _given_window(array: ArraySignals, settings: EmgSettings) -> slice | None:
    if settings.start_s is None and settings.end_s is None:
        return None
    first_s, last_s = array.start_s, array.time_s(len(array.missed))
    start_s = first_s if settings.start_s is None else max(settings.start_s, first_s)
    end_s = last_s if settings.end_s is None else min(settings.end_s, last_s)
    if end_s - start_s < MIN_WINDOW_S - 1e-9:
        raise EvokaError(
            f"the window holds less than {MIN_WINDOW_S:g} s of the recording; "
            f"give --start and --end between {first_s:g} and {last_s:g} s"
        )
    return slice(array.sample(start_s), array.sample(end_s))


def _find_maximal(
    array: ArraySignals, envelope: Envelope, spans: list[slice], cues: Cues
) -> tuple[slice | None, str, list[Finding]]:
    remedy = "or give its time with --start and --end"
    if cues.maximal_s:
        asked = _cued_spans(array, cues, envelope.whole)
        held = [
            span
            for span in spans
            if any(_overlap(span, cue) >= CUE_SHARE * (cue.stop - cue.start) for cue in asked)
        ]
        reason = f"no held contraction followed the cue; record it again, {remedy}"
    else:
        spans = spans or [envelope.whole]
        held = [span for span in spans if _is_held(array, span)]
        if len(spans) == 1 and not cues.rapid_s:
            held = spans
        reason = f"no contraction was held for {HELD_S:g} s; record one, {remedy}"
    if not held:
        return None, reason, []
    plateau = max((envelope.plateau(span) for span in held), key=envelope.mean_uv)
    findings = []
    if len(held) > 1:
        text = (
            f"Of {len(held)} held contractions the strongest was analysed, from "
            f"{array.time_s(plateau.start):.1f} s."
        )
        remedy = "Choose another with --start and --end."
        findings.append(Finding("several-contractions", text, remedy))
    return plateau, "", findings


def _cut_findings(array: ArraySignals, settings: EmgSettings) -> list[Finding]:
    first_s, last_s = array.start_s, array.time_s(len(array.missed))
    ends_s = [end_s for end_s in (settings.start_s, settings.end_s) if end_s is not None]
    if all(first_s - MIN_WINDOW_S <= end_s <= last_s + MIN_WINDOW_S for end_s in ends_s):
        return []
    text = f"The window given was cut to the recording, {first_s:g} to {last_s:g} s."
    return [Finding("window-cut", text)]


def _rest_findings(window: slice, spans: list[slice]) -> list[Finding]:
    resting = 1 - sum(_overlap(span, window) for span in spans) / (window.stop - window.start)
    if not spans or resting < REST_SHARE:
        return []
    return [
        Finding(
            "rest-in-window",
            f"The muscle rests for {100 * resting:.0f} % of the window given, which lowers ARV.",
            "Give --start and --end within the contraction, or leave them out.",
            (*MAXIMAL_ARV, *MAXIMAL_FORCE, "*_slope*"),
        )
    ]


def _is_held(array: ArraySignals, span: slice) -> bool:
    return bool(span.stop - span.start >= HELD_S * array.rate_hz)


def _overlap(first: slice, second: slice) -> int:
    return int(max(0, min(first.stop, second.stop) - max(first.start, second.start)))
