"""From power-on to a chosen exam, and the ways out."""

import contextlib
import logging

from evoka.errors import EvokaError
from evoka.unit.panel.dialogues import choose, fault_rows, tell
from evoka.unit.panel.screen import Screen, wrap
from evoka.unit.regimen import Regimen
from evoka.unit.steps.visit import Step, Visit

NEW_ROUND_S = 4 * 3600.0  # asleep for this long, a home unit proposes its exams afresh

log = logging.getLogger(__name__)


class _NewPrescriptionError(Exception):
    """The menu that is shown is out of date."""


def recover(visit: Visit) -> Step:
    """Send what a crash or a power cut left. An exam is never resumed."""
    if errors := _send_unsettled(visit):
        raise errors[0]
    return Step.SUBJECT


def _send_unsettled(visit: Visit) -> list[Exception]:
    """One that fails holds back no other."""
    panel, archive, errors = visit.panel, visit.archive, []
    for path in archive.unsettled():
        panel.check_alive()
        panel.show(Screen(panel.say("starting"), wrap(panel.say("recovering"))))
        try:
            if summary := archive.summarise(path):
                archive.outbox.add(summary)
                log.info("Recovered %s", path.name)
        except Exception as error:  # noqa: BLE001 (each library raises its own types)
            log.warning("%s is not sent: %s", path.name, error)
            errors.append(error)
    return errors


def subject(visit: Visit) -> Step:
    config, panel = visit.rig.config, visit.panel
    if config.home:
        visit.subject = config.home.subject
        return Step.EXAM
    start = config.subjects.index(visit.subject) if visit.subject else 0
    if (index := choose(panel, panel.say("subject"), config.subjects, start)) is None:
        return Step.SHUT_DOWN
    visit.subject = config.subjects[index]
    return Step.EXAM


def exam(visit: Visit) -> Step:
    config, panel = visit.rig.config, visit.panel
    while visit.regimen:
        with contextlib.suppress(_NewPrescriptionError):
            return _prescribed_exam(visit, visit.regimen)
    names = [panel.say(name) for name in config.offered]
    if (index := choose(panel, visit.subject, names, config.offered.index(visit.exam))) is None:
        return Step.SUBJECT
    visit.exam = config.offered[index]
    return Step.SIDE


def _prescribed_exam(visit: Visit, regimen: Regimen) -> Step:
    """The cursor starts on the first exam that is still to do, or else on shutting down."""
    panel, following = visit.panel, regimen.following
    tasks, title = regimen.tasks(following), visit.subject
    if following:
        days = following.every_days
        title = f"{panel.say('daily' if days == 1 else 'every_days', count=days)} {title}"

    def check_for_news() -> None:
        if regimen.following is not following:
            raise _NewPrescriptionError

    are_done = [(visit.subject, task.exam, task.side) in visit.done for task in tasks]
    names = [
        f"{panel.say('done')} " * is_done + visit.name(task.exam, task.side)
        for task, is_done in zip(tasks, are_done, strict=True)
    ]
    start = [*are_done, False].index(False)
    index = choose(panel, title, [*names, panel.say("shut_down")], start, check_for_news)
    if index is None or index == len(names):
        return Step.SHUT_DOWN
    visit.exam, visit.side = tasks[index].exam, tasks[index].side
    return Step.PREPARE


def side(visit: Visit) -> Step:
    if sites := visit.rig.config.section(visit.exam).sites:
        return _site(visit, sites)
    visit.site = None
    sides, panel = visit.rig.config.sides, visit.panel
    names = [visit.name(visit.exam, each) for each in sides]
    if (index := choose(panel, panel.say("side"), names, sides.index(visit.side))) is None:
        return Step.EXAM
    visit.side = sides[index]
    return Step.PREPARE


def _site(visit: Visit, sites: tuple[str, ...]) -> Step:
    panel = visit.panel
    names = [visit.name(visit.exam, each) for each in sites]
    start = sites.index(visit.site) if visit.site in sites else 0
    if (index := choose(panel, panel.say("site"), names, start)) is None:
        return Step.EXAM
    visit.site = sites[index]
    return Step.PREPARE


def fault(visit: Visit) -> Step:
    """It may have come between a recording and its sending, and a restart may be weeks away."""
    panel = visit.panel
    error, visit.fault = visit.fault, None
    with contextlib.suppress(EvokaError):  # the database may be what failed
        _send_unsettled(visit)
    if error:
        rows = fault_rows(panel, error)
        panel.beep(3)
        tell(panel, panel.say("fault"), rows)
    return Step.EXAM if visit.subject else Step.SUBJECT


def asleep(visit: Visit) -> Step:
    """An OLED burns in. Whoever wakes it may be someone else, so it asks for the subject."""
    panel = visit.panel
    visit.sensors_fit = None  # they may be taken off meanwhile
    panel.show(None)
    if panel.key(NEW_ROUND_S) is None:
        visit.done.clear()
        panel.key()
    return Step.SUBJECT


def shut_down(visit: Visit) -> Step:
    panel = visit.panel
    choices = [panel.say("shut_down"), panel.say("carry_on")]
    return Step.OFF if choose(panel, panel.say("shut_down"), choices) == 0 else Step.SUBJECT
