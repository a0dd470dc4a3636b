"""Time that passes only when something spends it."""


class VirtualClock:
    def __init__(self) -> None:
        self.now_s = 0.0

    def monotonic(self) -> float:
        return self.now_s

    def sleep(self, duration_s: float, /) -> None:
        self.now_s += max(duration_s, 0.0)
