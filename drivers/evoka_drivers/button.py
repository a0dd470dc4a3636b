"""A push button between a BCM pin and ground, read by polling, for hands with tremor."""

from evoka_drivers.ports import Clock, Gpio, claim_pin

# Nobody saw the button during a pause between polls, so one counts for no more than this.
MAX_CONTACT_STEP_S, MAX_OPEN_STEP_S = 0.03, 0.1


class Button:
    """A touch under `press_s` is no press, and a lapse under `release_s` is no release. So a hand
    that shakes at 4 Hz or faster makes one press, however often it strikes."""

    def __init__(
        self, gpio: Gpio, pin: int, clock: Clock, *, press_s: float, release_s: float
    ) -> None:
        self._gpio, self._pin, self._clock = gpio, pin, clock
        self._press_s, self._release_s = press_s, release_s
        claim_pin(gpio, pin, gpio.IN, pull_up_down=gpio.PUD_UP)
        self.is_held = True  # until it is seen released, so that a stuck button starts nothing
        self.contact_s = 0.0  # in this press, lapses left out
        self._open_s = 0.0
        self._polled_s = clock.monotonic()

    def poll_press(self) -> bool:
        """True once for each press."""
        now_s = self._clock.monotonic()
        step_s, self._polled_s = max(now_s - self._polled_s, 0.0), now_s
        if self._gpio.input(self._pin):
            self._open_s += min(step_s, MAX_OPEN_STEP_S)
            if not self.is_held or self._open_s >= self._release_s:
                self.is_held, self.contact_s = False, 0.0
            return False
        self._open_s = 0.0
        self.contact_s += min(step_s, MAX_CONTACT_STEP_S)
        if self.is_held or self.contact_s < self._press_s:
            return False
        self.is_held = True
        return True
