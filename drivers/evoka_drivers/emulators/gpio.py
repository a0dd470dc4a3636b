"""The RPi.GPIO module's interface, over wires that other emulators can attach to."""

from collections import defaultdict, deque
from collections.abc import Callable


class EmulatedGpio:
    OUT, IN = 0, 1
    PUD_OFF, PUD_UP = 20, 22

    def __init__(self) -> None:
        self._readers: dict[int, Callable[[], int]] = {}
        self._drivers: dict[int, Callable[[], int]] = {}
        self._outputs: dict[int, int] = {}
        self._watchers: dict[int, list[Callable[[int], None]]] = defaultdict(list)
        self._scripts: dict[int, deque[int]] = defaultdict(deque)

    def setup(
        self, channel: int, direction: int, pull_up_down: int = PUD_OFF, initial: int = -1
    ) -> None:
        if not 0 <= channel <= 27:
            raise ValueError("The channel sent is invalid on a Raspberry Pi")
        if direction == self.OUT:
            self._outputs.setdefault(channel, 0)
            self._readers[channel] = lambda: self._outputs[channel]
            if initial >= 0:
                self.output(channel, initial)
            return
        script, idle = self._scripts[channel], int(pull_up_down == self.PUD_UP)
        self._readers[channel] = self._drivers.get(
            channel, lambda: script.popleft() if script else idle
        )

    def input(self, channel: int, /) -> int:
        try:
            reader = self._readers[channel]
        except KeyError:
            raise RuntimeError("You must setup() the GPIO channel first") from None
        return reader()

    def output(self, channel: int, value: int, /) -> None:
        if channel not in self._outputs:
            raise RuntimeError("The GPIO channel has not been set up as an OUTPUT")
        if self._outputs[channel] != value:
            self._outputs[channel] = value
            for watcher in self._watchers[channel]:
                watcher(value)

    # The far ends of the wires.

    def drive(self, channel: int, level: Callable[[], int]) -> None:
        self._drivers[channel] = level

    def watch(self, channel: int, on_change: Callable[[int], None]) -> None:
        self._watchers[channel].append(on_change)

    def play(self, channel: int, levels: list[int]) -> None:
        """Give these levels to the next reads. Counting reads, not time, keeps runs repeatable."""
        self._scripts[channel].extend(levels)

    def press(self, channel: int) -> None:
        """A button to ground that bounces as it closes."""
        self.play(channel, [1] * 4 + [0, 1, 0, 1] + [0] * 4)
