"""Time that passes only when something spends it."""

import heapq
import itertools
from collections.abc import Callable


class VirtualClock:
    """Emulators spend time only through `sleep`, so a subclass can pace it to real time."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self._calls: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()

    def monotonic(self) -> float:
        return self.now_s

    def call_at(self, time_s: float, callback: Callable[[], object]) -> None:
        """Run `callback` within the sleep that reaches `time_s`. If it raises, that sleep ends."""
        heapq.heappush(self._calls, (time_s, next(self._order), callback))

    def sleep(self, duration_s: float, /) -> None:
        end_s = self.now_s + max(duration_s, 0.0)
        while self._calls and self._calls[0][0] <= end_s:
            time_s, _, callback = heapq.heappop(self._calls)
            self.now_s = max(self.now_s, time_s)
            callback()
        self.now_s = max(self.now_s, end_s)  # a callback may have slept too
