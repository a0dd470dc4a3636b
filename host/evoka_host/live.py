"""Each unit's newest live view of an exam. These are never stored."""

import contextlib
import threading
import time
from dataclasses import dataclass

from pydantic import ValidationError

from evoka_host.subscriber import Message
from evoka_summary import topics

KEPT_S = 300.0
KEPT_BYTES = 8_000_000
KEPT_UNITS = 200


@dataclass(frozen=True)
class LiveView:
    unit_id: str
    heading: topics.Live  # without figures, which take far less room as JSON
    payload: bytes
    heard_s: float  # monotonic

    @property
    def age_s(self) -> float:
        return time.monotonic() - self.heard_s

    def whole(self) -> topics.Live:
        return topics.Live.model_validate_json(self.payload)


class LiveBoard:
    """Safe to share between threads."""

    def __init__(self) -> None:
        self._views: dict[str, LiveView] = {}  # the longest silent first
        self._lock = threading.Lock()

    def take(self, message: Message) -> None:
        if message.retained or len(message.payload) > topics.MAX_LIVE_BYTES:
            return
        with contextlib.suppress(ValidationError), self._lock:
            live = topics.Live.model_validate_json(message.payload)
            heading = live.model_copy(update={"figures": []})
            kept, unit_id = self._views, message.unit_id
            kept.pop(unit_id, None)
            kept[unit_id] = LiveView(unit_id, heading, message.payload, time.monotonic())
            while len(kept) > KEPT_UNITS or sum(len(g.payload) for g in kept.values()) > KEPT_BYTES:
                del kept[next(iter(kept))]

    def views(self) -> list[LiveView]:
        """Exams under way first, then by unit."""
        with self._lock:
            recent = [each for each in self._views.values() if each.age_s < KEPT_S]
        return sorted(recent, key=lambda each: (each.heading.ended, each.unit_id))
