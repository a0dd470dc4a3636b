"""The few ways in which the panel asks something."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from evoka.unit.faults import FaultError, stop_is_down, stopped
from evoka.unit.panel.controls import Key, Panel
from evoka.unit.panel.screen import ROWS, Screen, wrap
from evoka_drivers.errors import ImuError

IDLE_S = 300.0
REFRESH_S = 0.25
STOP_REST_S = 0.3  # a contact bounces as it is released too, and each bounce counts as a press


class NobodyThereError(Exception):
    """No key came for `IDLE_S`."""


def await_key(panel: Panel, screen: Callable[[], Screen]) -> Key:
    """Show `screen`, made anew a few times a second, until a key comes."""
    deadline_s = panel.clock.monotonic() + IDLE_S
    while panel.clock.monotonic() < deadline_s:
        panel.show(screen())
        if key := panel.key(REFRESH_S):
            panel.beep()
            return key
    raise NobodyThereError


def ask(panel: Panel, screen: Callable[[], Screen]) -> Key:
    """As `await_key`, for the steps on the way to an exam, which STOP abandons."""
    if (key := await_key(panel, screen)) == "stop":
        raise stopped()
    return key


def choose(
    panel: Panel,
    title: str,
    items: Sequence[str],
    index: int = 0,
    meanwhile: Callable[[], object] = tuple,
) -> int | None:
    """The item's place, or None for BACK."""

    def screen() -> Screen:
        meanwhile()
        top = max(0, min(index - 1, len(items) - ROWS))
        corner = f" {index + 1}/{len(items)}" if len(items) > ROWS else ""
        rows = tuple(items[top : top + ROWS])
        return Screen(title, rows, panel.say("hint_menu"), corner, cursor=index - top)

    while (key := await_key(panel, screen)) not in ("select", "back"):
        index = (index + (key == "next")) % len(items)
    return index if key == "select" else None


def tell(panel: Panel, title: str, rows: Sequence[str]) -> None:
    """NEXT turns the pages. SELECT or BACK ends it."""
    page, count = 0, max(1, math.ceil(len(rows) / ROWS))

    def screen() -> Screen:
        hint = panel.say("hint_more" if page + 1 < count else "hint_on")
        corner = f" {page + 1}/{count}" if count > 1 else ""
        return Screen(title, tuple(rows[page * ROWS :][:ROWS]), hint, corner)

    while (key := await_key(panel, screen)) not in ("select", "back"):
        page = (page + (key == "next")) % count


def ask_to_hold(panel: Panel, screen: Screen) -> Key:
    """SELECT counts only if it is pressed on this screen, and then held."""
    holding = replace(screen, hint=panel.say("hint_holding"))
    while (key := ask(panel, lambda: screen)) == "select":
        if panel.hold(lambda share: panel.show(replace(holding, progress=share))):
            break
    return key


def see_stop_work(panel: Panel) -> bool:
    """Ask for a press of STOP, and then for its release. False if BACK comes instead."""
    if panel.is_stop_down:
        raise stop_is_down()
    title, hint = panel.say("stop_test"), panel.say("hint_back")
    panel.key(0)  # a press from before the question is no answer
    panel.show(Screen(title, wrap(panel.say("press_stop")), hint))
    deadline_s = panel.clock.monotonic() + IDLE_S
    # An edge alone will do to stop, but proves nothing: a loose wire picks up spikes.
    while (key := panel.key(REFRESH_S)) != "stop" or not panel.is_stop_down:
        if key == "back":
            return False
        if panel.clock.monotonic() >= deadline_s:
            raise NobodyThereError
    panel.beep()
    panel.show(Screen(title, wrap(panel.say("release_stop")), hint))
    deadline_s = panel.clock.monotonic() + IDLE_S
    while panel.clock.monotonic() < deadline_s:
        was_down, answer = panel.is_stop_down, panel.key(STOP_REST_S)
        if answer == "back":
            return False
        if not (was_down or answer == "stop" or panel.is_stop_down):
            return True
    raise NobodyThereError


def fault_rows(panel: Panel, error: Exception) -> tuple[str, ...]:
    """Advice in the operator's language. Any detail is for whoever they call, in English."""
    if isinstance(error, ImuError):
        return wrap(panel.say("fault_motion_sensor"), str(error))
    if not isinstance(error, FaultError):
        return wrap(panel.say("fault_other"), str(error))
    advice = panel.say(f"fault_{error.kind}", names=", ".join(error.names))
    return wrap(advice, "" if error.kind in ("stop", "lead_off") else str(error))
