"""Someone at the unit, who knows only its display and its buttons."""

import re
import time

import board
from linux import until

NAMES = {"tapping": "Tapping", "fwave": "F-wave", "emg": "Surface EMG", "tms": "TMS-EEG"}
PASSING = ("Checking", "Now release it")  # screens that go by themselves
PRESS_S, PAUSE_S = 0.2, 0.5


def press(key, duration_s=PRESS_S, pause_s=PAUSE_S):
    print(f"{key} at {board.screen()}")
    board.set_key(key, is_down=True)
    time.sleep(duration_s)
    board.set_key(key, is_down=False)
    time.sleep(pause_s)


def await_screen(condition, timeout_s=120, step_s=0.05):
    def look():
        screen = board.screen()
        return condition(screen) and screen

    return until(look, timeout_s, lambda: f"the display stays at {board.screen()}", step_s)


def await_text(*texts, **options):
    return await_screen(lambda screen: any(map(screen.says, texts)), **options)


def await_ready():
    await_screen(lambda screen: screen.title == "Subject", step_s=0.5)
    time.sleep(PAUSE_S)


def pick(text):
    for _ in range(20):
        if text in await_screen(lambda screen: screen.chosen).chosen:
            return press("select")
        press("next")
    raise AssertionError(f"{text} is not offered at {board.screen()}")


def prepare(subject, exam, side):
    """From a list of subjects or exams to the screen that asks for the hold."""
    if board.screen().title != "Subject":
        press("back")
    for choice in (subject, NAMES[exam], side):
        pick(choice)
    for _ in range(20):
        screen = await_screen(lambda screen: screen.hint and not any(map(screen.says, PASSING)))
        if screen.says("Hold SELECT to start"):
            return board.tap()
        assert screen.title != "Stopped", screen
        if spacer := re.search(r"(\d+) mm", screen.rows[0]):
            board.set_fingers([int(spacer[1])])
        press({"Test pulses": "next", "Testing STOP": "stop"}.get(screen.title, "select"))
    raise AssertionError(f"no exam can be started from {board.screen()}")


def hold_until(text):
    board.set_key("select", is_down=True)
    await_text(text, timeout_s=10)
    board.set_key("select", is_down=False)


def start():
    """Returns once the recording has begun."""
    hold_until("Get ready")
    screen = await_screen(lambda screen: not screen.says("Get ready"), step_s=0.02)
    assert screen.says("STOP ends it"), screen


def await_result():
    screen = await_screen(lambda screen: screen.hint and not screen.says("STOP ends it"))
    assert screen.title == "Result", screen
    time.sleep(PAUSE_S)
    return screen


def keep():
    await_result()
    press("select")
    pick("Keep and send")
    await_text("Sent", "Waiting")
    press("select")


def examine(subject, exam, side="right"):
    prepare(subject, exam, side)
    start()
    keep()


def choose_to_shut_down():
    """All but the last press."""
    for _ in range(3):
        if board.screen().title != "Shut down":
            press("back")
    assert board.screen().chosen == "Shut down", board.screen()
