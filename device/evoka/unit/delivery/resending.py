"""Which waiting summary to send next. Times are monotonic seconds."""

import heapq
import math
from collections import deque
from dataclasses import dataclass

WINDOW = 8
SILENCE_S = 60.0


@dataclass
class _Lane:
    """Room for one summary that is on its way."""

    summary_id: str | None = None
    sent_s: float = 0.0
    takes_newest: bool = False


class Schedule:
    """A host that is away and a summary that it has set aside look alike: no receipt comes.

    So an unanswered summary gives up its lane and goes behind all that are untried, and the lane
    turns to the other end of the queue, past any run of such summaries. The longer the silence,
    the longer lanes are held, which spares a home's data allowance.
    """

    def __init__(self, first_wait_s: float, last_wait_s: float) -> None:
        self._first_wait_s, self._last_wait_s = first_wait_s, last_wait_s
        self._waits_s: dict[str, float] = {}  # of all that wait: the pause after the next sending
        self._untried: deque[str] = deque()
        self._again: list[tuple[float, str]] = []  # a heap, by when each is due
        self._lanes = [_Lane() for _ in range(WINDOW)]
        self._news_s = 0.0
        self._receipt_s = self._back_s = -math.inf

    def __len__(self) -> int:
        return len(self._waits_s)

    def update(self, waiting_ids: list[str], now_s: float) -> None:
        if new := [key for key in waiting_ids if key not in self._waits_s]:
            self._untried.extend(new)
            self._news_s = now_s
        self._waits_s = {key: self._waits_s.get(key, self._first_wait_s) for key in waiting_ids}

    def received(self, summary_id: str, now_s: float) -> None:
        """After a silence any receipt, even an old one, says that the host is back: all that was
        sent meanwhile is due at once."""
        if now_s - self._receipt_s > SILENCE_S:
            self._news_s = self._back_s = now_s
            self._again = [(min(due_s, now_s), key) for due_s, key in self._again]
            heapq.heapify(self._again)
        self._receipt_s = now_s
        if self._waits_s.pop(summary_id, None) is not None:
            self._news_s = now_s

    def next_due(self, now_s: float) -> str | None:
        """Call `sent` for it before asking again."""
        hold_s = min(max((now_s - self._news_s) / 4, self._first_wait_s), self._last_wait_s)
        for lane in self._lanes:
            if lane.summary_id in self._waits_s:
                if now_s < lane.sent_s + hold_s:
                    continue
                self._put_off(lane.summary_id, lane.sent_s)
                lane.takes_newest = not lane.takes_newest
            lane.summary_id = self._take(lane, now_s)
            if lane.summary_id:
                return lane.summary_id
        return None

    def sent(self, summary_id: str, now_s: float) -> None:
        """The wait starts once the broker has it, however slow the line."""
        for lane in self._lanes:
            if lane.summary_id == summary_id:
                lane.sent_s = now_s

    def _put_off(self, summary_id: str, sent_s: float) -> None:
        wait_s = self._waits_s[summary_id]
        due_s = self._back_s if sent_s < self._back_s else sent_s + wait_s
        heapq.heappush(self._again, (due_s, summary_id))
        self._waits_s[summary_id] = min(2 * wait_s, self._last_wait_s)

    def _take(self, lane: _Lane, now_s: float) -> str | None:
        while self._untried:
            key = self._untried.pop() if lane.takes_newest else self._untried.popleft()
            if key in self._waits_s:
                return key
        lane.takes_newest = False
        while self._again and self._again[0][0] <= now_s:
            if (key := heapq.heappop(self._again)[1]) in self._waits_s:
                return key
        return None
