"""A file's contents, and comparisons, as readable tables."""

from evoka.formats.contents import Contents
from evoka.references.comparison import Change, Comparison
from evoka_summary import wording
from evoka_summary.tables import SIMULATED, print_line, print_table, print_warnings

MAX_LABELS = 40
MAX_LABEL_LETTERS = 80


def print_contents(contents: Contents) -> None:
    length = "" if contents.duration_s is None else f", {contents.duration_s:g} s"
    length += f", in {len(contents.segments)} segments" * (len(contents.segments) > 1)
    print_line(f"{contents.source}{length}{SIMULATED * contents.simulated}", "bold")
    print_warnings(contents.warnings, {})
    print_table(
        [">No.", "Channel", "Unit", ">Rate (Hz)", ">RMS", ">Samples", ">Missing"],
        [
            [
                str(channel.position),
                channel.name,
                channel.unit or "not stated",
                f"{channel.rate_hz:g}" if channel.rate_hz else "",
                wording.NO_VALUE if channel.rms is None else f"{channel.rms:.5g}",
                str(channel.samples),
                str(channel.missing or ""),
            ]
            for channel in contents.channels
        ],
    )
    times_s: dict[str, list[float]] = {}
    for event in contents.events:
        times_s.setdefault(event.label, []).append(event.time_s)
    if times_s:
        print()
        print_table(
            ["Event", ">Count", ">First (s)", ">Last (s)"],
            [
                [label[:MAX_LABEL_LETTERS], str(len(times)), f"{times[0]:.4f}", f"{times[-1]:.4f}"]
                for label, times in list(times_s.items())[:MAX_LABELS]
            ],
        )
    if len(times_s) > MAX_LABELS:
        print_line(f"There are {len(times_s)} kinds of event; --json lists them all.")
    elif not times_s:
        print_line("No events.")
    print()


def print_comparison(comparison: Comparison) -> None:
    title = f"{comparison.before[0]} to {comparison.after[0]}"
    if comparison.of_groups:
        title = f"Means of {len(comparison.before)} and {len(comparison.after)} results"
    print_line(title + SIMULATED * comparison.simulated, "bold")
    print_warnings(comparison.warnings, {})
    print_table(
        [
            "Measure",
            ">Before",
            ">After",
            ">Change",
            "Unit",
            "95 % interval",
            ">Welch's p",
            "Beyond uncertainty",
        ],
        [
            _change_row(change)
            for change in comparison.metrics.values()
            if change.before is not None or change.after is not None
        ],
    )
    if comparison.of_groups:
        print_line("The p-values are not corrected for the number of metrics.")
    for name, value in comparison.similarity.items():
        print_line(f"{name.replace('_', ' ').capitalize()}: {wording.number(value)}")
    print()


def _change_row(change: Change) -> list[str]:
    number = wording.number
    return [
        change.label,
        number(change.before),
        number(change.after),
        number(change.change, signed=True),
        change.unit,
        " to ".join(number(end, signed=True) for end in change.interval or ()),
        f"{change.welch.p:.2g}" if change.welch else "",
        {True: "yes", False: "no", None: change.reason or ""}[change.exceeds_uncertainty],
    ]
