"""The panel's hardware as one thing: keys in; screens, lights and beeps out."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

from evoka.unit.faults import ShutDownError, stopped
from evoka.unit.panel import words
from evoka.unit.panel.screen import Screen, draw
from evoka.unit.rig import Rig
from evoka_drivers.button import Button
from evoka_drivers.display import Display
from evoka_drivers.ports import claim_pin

Key: TypeAlias = Literal["next", "select", "back", "stop"]
Light: TypeAlias = Literal["ready", "active", "fault"]

POLL_S = 0.015
BEEP_S = 0.05
HOLD_STEPS = 5  # drawing keeps the buttons unwatched, so the bar moves in few steps


class Panel:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._gpio, self.clock = rig, rig.ports.gpio, rig.clock
        self._settings, self._pins = settings, pins = rig.config.panel, rig.config.pins
        self._lights = {name: getattr(pins, f"{name}_light") for name in get_args(Light)}
        for pin in (*self._lights.values(), pins.buzzer):
            claim_pin(self._gpio, pin, self._gpio.OUT, initial=0)
        # BACK comes first: of two keys struck together, the one that does less wins.
        wired: dict[Key, int] = {"back": pins.back, "next": pins.next, "select": pins.select}
        self._buttons = {
            key: Button(
                self._gpio, pin, self.clock, press_s=settings.press_s, release_s=settings.release_s
            )
            for key, pin in wired.items()
        }
        bus = rig.ports.open_i2c(settings.i2c_bus)
        self._display = Display(bus, settings.i2c_address, settings.controller)
        self.screen: Screen | None = None
        self.stops_seen = rig.stop.presses()

    @property
    def language(self) -> words.Language:
        return self._settings.language

    def say(self, key: str, **values: object) -> str:
        return words.say(self._settings.language, key, **values)

    def show(self, screen: Screen | None) -> None:
        """None is a dark display."""
        if screen == self.screen:
            return
        self.screen = screen
        if screen and self._rig.ports.simulated:
            screen = replace(screen, corner=f" SIM{screen.corner}")
        image = draw(screen or Screen(""))
        self._display.show(image if screen else image.point(lambda _: 0))

    def light(self, lit: Light | None) -> None:
        for name, pin in self._lights.items():
            self._gpio.output(pin, int(name == lit))

    def beep(self, count: int = 1) -> None:
        for number in range(count * self._settings.beeps):
            self.clock.sleep(2 * BEEP_S if number else 0)
            try:
                self._gpio.output(self._pins.buzzer, 1)
                self.clock.sleep(BEEP_S)
            finally:
                self._gpio.output(self._pins.buzzer, 0)

    def key(self, timeout_s: float = math.inf) -> Key | None:
        """The next press, or None when the time is up."""
        deadline_s = self.clock.monotonic() + timeout_s
        while (key := self._poll()) is None and self.clock.monotonic() < deadline_s:
            self.clock.sleep(POLL_S)
        return key

    def hold(self, show_progress: Callable[[float], None]) -> bool:
        """After a press of SELECT: whether it is held long enough. STOP raises its fault."""
        button = self._buttons["select"]
        while button.is_held:
            self.check_stop()
            if any(self._buttons[key].is_held for key in ("back", "next")):
                return False  # something may be lying on the panel
            if (share := button.contact_s / self._settings.hold_s) >= 1:
                return True
            show_progress(int(share * HOLD_STEPS) / HOLD_STEPS)
            self.clock.sleep(POLL_S)
        return False

    def check_stop(self) -> None:
        """For while the unit is busy. Other keys are passed over, and STOP stays unanswered."""
        self._poll_buttons()
        if self._rig.stop.is_down or self._rig.stop.presses() != self.stops_seen:
            raise stopped()

    @property
    def is_stop_down(self) -> bool:
        return self._rig.stop.is_down

    def check_alive(self) -> None:
        if self._rig.shutdown.is_set():
            raise ShutDownError
        self._rig.ports.heartbeat()

    def _poll(self) -> Key | None:
        pressed = self._poll_buttons()
        if (count := self._rig.stop.presses()) != self.stops_seen:
            self.stops_seen = count
            return "stop"
        return pressed[0] if pressed else None

    def _poll_buttons(self) -> list[Key]:
        self.check_alive()
        return [key for key, button in self._buttons.items() if button.poll_press()]
