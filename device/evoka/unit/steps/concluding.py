"""From a recording to a result at the host."""

from concurrent.futures import ThreadPoolExecutor

from evoka.errors import EvokaError
from evoka.exams import EXAMS
from evoka.unit.panel import words
from evoka.unit.panel.advice import advice_for
from evoka.unit.panel.controls import Panel
from evoka.unit.panel.dialogues import await_key, choose, fault_rows, tell
from evoka.unit.panel.screen import ROWS, TEXT_WIDTH, Screen, width, wrap
from evoka.unit.steps.visit import Step, Visit
from evoka_summary import wording
from evoka_summary.summary import Metric, Summary


def announce_end(visit: Visit) -> None:
    """At once, since saving and analysing take a while, and someone has perhaps pressed STOP."""
    panel = visit.panel
    rows = wrap(panel.say("please_wait"))
    if visit.fault:
        panel.light("fault")
        rows = (*fault_rows(panel, visit.fault)[: ROWS - len(rows)], *rows)
    panel.show(Screen(panel.say("fault" if visit.fault else "analysing"), rows))


def analyse(visit: Visit) -> Step:
    assert visit.recording
    announce_end(visit)
    with ThreadPoolExecutor(1, "summary") as worker:  # the beeps take as long as most analyses
        summary = worker.submit(visit.archive.summarise, visit.recording)
        visit.panel.beep(3 if visit.fault else 2)
        visit.summary = summary.result()
    if visit.summary is None:
        raise visit.fault or EvokaError("nothing was recorded; try again")
    return Step.RESULT


def result(visit: Visit) -> Step:
    panel = visit.panel
    assert visit.summary
    cause = fault_rows(panel, visit.fault) if visit.fault else ()
    if not cause and (advice := advice_for(visit.summary)):
        cause = wrap(panel.say(advice))  # first, since SELECT leaves the other pages unread
    cause += ("",) * (-len(cause) % ROWS)  # on pages of its own
    tell(panel, panel.say("result"), [*cause, *result_rows(panel, visit.summary)])
    return Step.DECIDE


def result_rows(panel: Panel, summary: Summary) -> list[str]:
    """The count of warnings comes first, so that nobody reads the numbers without them."""
    rows = [panel.say("warnings", count=len(summary.warnings))] if summary.warnings else []
    if not summary.metrics:
        rows += wrap(panel.say("nothing"))
    phrases = EXAMS[summary.exam].words.metrics
    shown = [(phrases[name], summary.metrics[name]) for name in phrases if name in summary.metrics]
    for phrase, metric in sorted(shown, key=lambda pair: pair[1].value is None):
        label, value = words.in_language(panel.language, phrase), _value(panel, metric)
        gap = (TEXT_WIDTH - width(label + value)) // width(" ")
        rows += [label + " " * gap + value] if gap > 0 else [label, f"  {value}"]
    if summary.warnings:
        rows += [""] * (-len(rows) % ROWS) + [*wrap(*summary.warnings)]  # in English
    return rows


def _value(panel: Panel, metric: Metric) -> str:
    """There is no room to say why a number is doubtful, so it is not shown."""
    if metric.value is None:
        return panel.say("no_value")
    if metric.reliable is False:
        return panel.say("unreliable")
    unit = "" if metric.unit == metric.label.lower() else metric.unit  # a count names itself
    return f"{wording.number(metric.value)} {unit}".strip()


def decide(visit: Visit) -> Step:
    panel = visit.panel
    index = choose(panel, panel.say("decide"), [panel.say("keep"), panel.say("repeat")])
    if index is None:
        return Step.RESULT
    if index == 0:
        keep(visit)
        return Step.DELIVERY
    assert visit.recording
    visit.archive.outbox.settle(visit.recording.name, "repeated")  # the file stays
    visit.summary = visit.fault = None
    return Step.PREPARE


def keep(visit: Visit) -> None:
    """If this fails, the recording stays unsettled, and is tried again at each fault and start."""
    summary, visit.summary = visit.summary, None
    if summary:
        visit.archive.outbox.add(summary)
        if not visit.fault:
            visit.done.add((visit.subject, visit.exam, visit.side))
    visit.fault = None


def delivery(visit: Visit) -> Step:
    panel = visit.panel

    def screen() -> Screen:
        count = len(visit.archive.outbox.waiting_ids())
        title, text = ("waiting", "backlog") if count else ("sent", "all_sent")
        return Screen(panel.say(title), wrap(panel.say(text, count=count)), panel.say("hint_on"))

    while await_key(panel, screen) not in ("select", "back"):
        pass
    return Step.EXAM
