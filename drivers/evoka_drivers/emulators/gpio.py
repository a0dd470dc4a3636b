"""The RPi.GPIO module's interface, over wires that other emulators can attach to."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable


class EmulatedGpio:
    OUT, IN = 0, 1
    PUD_OFF, PUD_UP = 20, 22

    def __init__(self) -> None:
        self._directions: dict[int, int] = {}
        self._pulls: dict[int, int] = {}
        self._levels: dict[int, int] = {}  # of the wires that something drives
        self._falls: Counter[int] = Counter()
        self._rises: Counter[int] = Counter()
        self._watchers: dict[int, list[Callable[[int], None]]] = defaultdict(list)
        self._lock = threading.Lock()

    def setup(
        self, channel: int, direction: int, pull_up_down: int = PUD_OFF, initial: int = -1
    ) -> None:
        if not 0 <= channel <= 27:
            raise ValueError("The channel sent is invalid on a Raspberry Pi")
        self._directions[channel] = direction
        self._pulls[channel] = int(pull_up_down == self.PUD_UP)
        if direction == self.OUT and initial >= 0:
            self.output(channel, initial)

    def input(self, channel: int, /) -> int:
        if channel not in self._directions:
            raise RuntimeError("You must setup() the GPIO channel first")
        return self.level(channel)

    def output(self, channel: int, value: int, /) -> None:
        if self._directions.get(channel) != self.OUT:
            raise RuntimeError("The GPIO channel has not been set up as an OUTPUT")
        self.set_level(channel, value)

    # The far ends of the wires.

    def level(self, channel: int) -> int:
        return self._levels.get(channel, self._pulls.get(channel, 0))

    def set_level(self, channel: int, level: int) -> None:
        """Drive a wire, from any thread. Watchers run in that thread."""
        level = int(bool(level))
        with self._lock:
            before, self._levels[channel] = self.level(channel), level
            self._falls[channel] += before > level
            self._rises[channel] += before < level
        if before != level:
            for watcher in self._watchers[channel]:
                watcher(level)

    def falling_edges(self, channel: int) -> int:
        with self._lock:
            return self._falls[channel]

    def rising_edges(self, channel: int) -> int:
        with self._lock:
            return self._rises[channel]

    def watch(self, channel: int, on_change: Callable[[int], None]) -> None:
        self._watchers[channel].append(on_change)
