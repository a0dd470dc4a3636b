"""One trial of a recording that holds several, or the medians of them all."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from pydantic import JsonValue

from evoka.analysis.estimate import Estimate
from evoka.analysis.settings import TrialSettings
from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.tables.time_columns import TRIAL_NAME
from evoka.formats.triggers import are_codes
from evoka.recording import TRIAL, Recording
from evoka.summaries.summarising import MetricSpec, significant
from evoka_summary.figures import Chart, Figure, Trace
from evoka_summary.summary import RANGE_NOTE

Span: TypeAlias = tuple[float, float]  # in the recording's own seconds
MAX_TRIALS = 50  # by judgement
SPARE_TRIALS = 2  # by judgement: a leg that no analysis trusts must not be dropped for ever
REPEATED = "The unit asked for another trial in its place."
EDGE_S = 1e-9


@dataclass(frozen=True)
class Measured:
    """All that a summary needs of one trial, or of several."""

    specs: Mapping[str, MetricSpec]
    estimates: dict[str, Estimate]
    findings: list[Finding]
    figures: list[Figure]
    series: dict[str, list[float | None]]
    settings: dict[str, JsonValue]
    conditions: dict[str, str] = field(default_factory=dict)

    def trusted(self, name: str) -> float | None:
        estimate = self.estimates[name]
        is_spoilt = any(finding.discredits(name) for finding in self.findings)
        return None if is_spoilt or estimate.reliable is False else estimate.value

    def shown(self, name: str) -> float | None:
        is_void = any(finding.is_voiding(name) for finding in self.findings)
        return None if is_void else self.estimates[name].value

    @property
    def is_usable(self) -> bool:
        main = (name for name, spec in self.specs.items() if spec.headline)
        return any(self.trusted(name) is not None for name in main)


def measure_trials(
    recording: Recording,
    settings: TrialSettings,
    measure: Callable[[Recording], Measured],
    find_trials: Callable[[Recording], list[Span]],
    on_panel: Collection[str],
) -> Measured:
    """The unit repeats a trial in which a metric of `on_panel` cannot be trusted."""
    recording = within_limits(recording, settings)
    if settings.trial is None:
        return measure(recording)
    spans = _cued_trials(recording) or _numbered_trials(recording) or find_trials(recording)
    if settings.trial != "all" and settings.trial > max(1, len(spans)):
        starts = ", ".join(f"{start_s:.1f}" for start_s, _ in spans[:10])
        found = f"{len(spans)} trials, from {starts} s" if len(spans) > 1 else "only one trial"
        raise EvokaError(
            f"there is no trial {settings.trial}: the recording holds {found}; give a lower "
            "--trial, or --start and --end"
        )
    if len(spans) < 2:
        return measure(cut(recording, *spans[0]) if spans else recording)
    if settings.trial != "all":
        return measure(cut(recording, *spans[settings.trial - 1]))
    if len(spans) > MAX_TRIALS:
        raise EvokaError(f"there are over {MAX_TRIALS} trials; choose some with --start and --end")
    return _of_all(recording, spans, measure, on_panel)


def within_limits(recording: Recording, settings: TrialSettings) -> Recording:
    if settings.start_s is None and settings.end_s is None:
        return recording
    start_s = -math.inf if settings.start_s is None else settings.start_s
    return cut(recording, start_s, math.inf if settings.end_s is None else settings.end_s)


def cut(recording: Recording, start_s: float, end_s: float) -> Recording:
    """The samples keep their times."""
    if recording.layout != "continuous":
        return recording
    channels = []
    for channel in recording.channels:
        time_s = channel.time_s
        kept = (time_s >= start_s - EDGE_S) & (time_s <= end_s + EDGE_S)
        if kept.any():
            channels.append(replace(channel, samples=channel.values[kept], times_s=time_s[kept]))
    if not channels:
        first_s, last_s = recording.channels[0].time_s[[0, -1]]
        raise EvokaError(
            f"no sample lies between --start and --end; give times from {first_s:g} to {last_s:g} s"
        )
    part = replace(recording, channels=tuple(channels))
    if _numbered_trials(part):
        return part
    return replace(part, findings=tuple(f for f in part.findings if f.code != "trial-column"))


def _cued_trials(recording: Recording) -> list[Span]:
    """Those that the unit marked, and that were recorded to their end."""
    if recording.origin.exam is None:
        return []
    channel = recording.channels[0]
    first_s, last_s = channel.time_s[[0, -1]] + np.array([-2, 2]) / channel.rate_hz
    spans = [(e.time_s, e.time_s + e.duration_s) for e in recording.events if e.label == TRIAL]
    return [(start_s, end_s) for start_s, end_s in spans if first_s <= start_s < end_s <= last_s]


def _numbered_trials(recording: Recording) -> list[Span]:
    """By a column such as `trial`, if it numbers several."""
    for channel in recording.channels:
        if not (TRIAL_NAME.fullmatch(channel.name) and channel.rate_hz):
            continue
        is_given = np.isfinite(channel.values)
        time_s, numbers = channel.time_s[is_given], channel.values[is_given]
        if len(np.unique(numbers)) > 1 and are_codes(numbers):
            # Where 0 comes back, it stands for the time between trials.
            runs = np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(numbers)) + 1)
            is_between = sum(numbers[run[0]] == 0 for run in runs[1:]) > 0
            runs = [run for run in runs if numbers[run[0]] or not is_between]
            return [(float(time_s[run[0]]), float(time_s[run[-1]])) for run in runs]
    return []


def _of_all(
    recording: Recording,
    spans: list[Span],
    measure: Callable[[Recording], Measured],
    on_panel: Collection[str],
) -> Measured:
    trials: dict[int, Measured] = {}
    refusals = []
    for number, span in enumerate(spans, start=1):
        try:
            trials[number] = measure(cut(recording, *span))
        except EvokaError as error:
            refusals.append((number, error))
    if not trials:
        raise refusals[0][1]
    usable = {number: each for number, each in trials.items() if each.is_usable} or trials
    number = _most_typical(usable)
    typical = usable[number]
    estimates = {name: _median(name, [*usable.values()], len(spans)) for name in typical.specs}
    has_helped = _cued_trials(recording) and all(
        estimates[name].value is not None and estimates[name].reliable is not False
        for name in on_panel
    )
    repeated = _repeated(trials, len(spans), on_panel) if has_helped else []
    findings = _joined_findings(trials, estimates, repeated)
    findings += [Finding("trial-refused", f"Trial {n} was refused: {e}.") for n, e in refusals]
    if left_out := [str(n) for n in range(1, len(spans) + 1) if n not in usable]:
        text = f"The medians leave out the trials that were spoilt: {', '.join(left_out)}."
        findings.append(Finding("trials-left-out", text, "See the other warnings."))
    series: dict[str, list[float | None]] = {
        "trial_start_s": [round(start_s, 3) for start_s, _ in spans],
        "trial_end_s": [round(end_s, 3) for _, end_s in spans],
    }
    for name in typical.specs:
        values = (
            trials[n].trusted(name) if n in trials else None for n in range(1, len(spans) + 1)
        )
        series[f"trial_{name}"] = [value and significant(value) for value in values]
    caption = f"Trial {number} of {len(spans)}, the nearest to the medians."
    figures: list[Figure] = [
        each.model_copy(update={"caption": f"{caption} {each.caption}".strip()})
        for each in typical.figures
    ]
    figures += [
        _by_trial(spec, series[f"trial_{name}"], estimates[name].value)
        for name, spec in typical.specs.items()
        if spec.headline and any(value is not None for value in series[f"trial_{name}"])
    ]
    return replace(typical, estimates=estimates, findings=findings, figures=figures, series=series)


def _median(name: str, trials: list[Measured], total: int) -> Estimate:
    """Of the reliable values. What most trials lack, such as a reflex, the whole lacks too."""
    shown = [value for each in trials if (value := each.shown(name)) is not None]
    trusted = [value for each in trials if (value := each.trusted(name)) is not None]
    if 2 * len(shown) < len(trials):
        reasons = (each.estimates[name].reason for each in trials)
        return Estimate.missing(next(filter(None, reasons), "most trials have no value"))
    if not trusted:
        notes = (each.estimates[name].note for each in trials)
        note = next(filter(None, notes), "so in every trial")
        return Estimate(float(np.median(shown)), note=note, reliable=False)
    if len(trusted) == 1:
        return Estimate(trusted[0], note=f"from only 1 of {total} trials")
    count = f"{len(trusted)} of {total}" if len(trusted) < total else str(total)
    note = f"median of {count} trials; {RANGE_NOTE}"
    return Estimate(float(np.median(trusted)), (min(trusted), max(trusted)), note=note)


def _repeated(trials: dict[int, Measured], total: int, on_panel: Collection[str]) -> list[int]:
    """The trials that the unit asked for again. The last one was not."""
    sound = {n for n, each in trials.items() if None not in map(each.trusted, on_panel)}
    return [number for number in range(1, total) if number not in sound][:SPARE_TRIALS]


def _joined_findings(
    trials: dict[int, Measured], medians: dict[str, Estimate], repeated: list[int]
) -> list[Finding]:
    """A trial's fault spoils only those medians for which no other trial stands in."""
    lost = [name for name, median in medians.items() if median.reliable is False]
    numbers: dict[Finding, list[int]] = {}
    for number, trial in trials.items():
        for finding in trial.findings:
            numbers.setdefault(finding, []).append(number)
    joined = []
    for finding, each in numbers.items():
        which = f"Trial{'s' * (len(each) > 1)} {', '.join(map(str, each))}: "
        text = which * (len(each) < len(trials)) + finding.text
        spoils = tuple(name for name in lost if finding.discredits(name))
        remedy = REPEATED if finding.remedy and set(each) <= set(repeated) else finding.remedy
        joined.append(replace(finding, text=text, remedy=remedy, spoils=spoils, voids=()))
    return joined


def _most_typical(trials: dict[int, Measured]) -> int:
    distances = dict.fromkeys(trials, 0.0)
    for name, spec in next(iter(trials.values())).specs.items():
        values = {n: value for n, each in trials.items() if (value := each.shown(name)) is not None}
        if spec.headline and values and (spread := float(np.ptp([*values.values()]))):
            median = float(np.median([*values.values()]))
            for number in trials:
                distances[number] += abs(values.get(number, math.inf) - median) / spread
    return min(distances, key=distances.__getitem__)


def _by_trial(spec: MetricSpec, values: list[float | None], median: float | None) -> Chart:
    numbers = [float(number) for number in range(1, len(values) + 1)]
    level = median and significant(median)
    return Chart(
        section="Trials",
        title=f"{spec.label} in each trial",
        caption="Values that are not reliable are left out.",
        x_label="Trial",
        y_label=f"{spec.label} ({spec.unit})" if spec.unit else spec.label,
        traces=[
            Trace(name="Median", tone="muted", x=[0.5, len(values) + 0.5], y=[level, level]),
            Trace(name="Trials", style="markers", tone="main", x=numbers, y=values),
        ],
    )
