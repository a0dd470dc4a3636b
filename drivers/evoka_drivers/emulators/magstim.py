"""A Magstim 200² or BiStim² on the far end of a pseudo-terminal, with its trigger input."""

import contextlib
import os
import select
import tty
from collections.abc import Callable
from typing import Any

import serial

from evoka_drivers.ports import Clock

WATCHDOG_S = 1.0
IDLE_DISARM_S = 60.0
ARMING_S = 1.0


class EmulatedMagstim:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        self.device = os.ttyname(self._far)
        self.power_percent = 30
        # A BiStim²'s: 0 single, 1 simultaneous, 2 and 4 paired, 3 triggered apart; Q to T as slave.
        self.mode = b"0"
        self.power_b_percent = self.interval_ms = 0
        self.discharges: list[int] = []  # the power of each
        self.coil_c = 24.0
        self.coil_present = True
        self.has_error = False
        self.line_noise: Callable[[bytes], bytes] = lambda reply: reply
        self.requests: list[bytes] = []
        self._plugged_in = True
        self._remote = self._armed = False
        self._heard_s = self._used_s = self._ready_s = 0.0
        self._pending = b""

    @property
    def is_armed(self) -> bool:
        now_s = self._clock.monotonic()
        if self._remote and now_s - self._heard_s > WATCHDOG_S:
            self._remote = self._armed = False
        if now_s - self._used_s > IDLE_DISARM_S or self.coil_c > 40 or self.has_error:
            self._armed = False
        return self._armed

    def trigger(self) -> bool:
        """An edge at the trigger input. True if it fired."""
        now_s = self._clock.monotonic()
        if not self.is_armed or now_s < self._ready_s:
            return False
        self._used_s = now_s
        self._ready_s = now_s + 2 + (self.power_percent >= 50) + (self.power_percent >= 80)
        self.discharges.append(self.power_percent)
        if self.mode in b"124":
            self._ready_s = now_s + 4
            self.discharges.append(
                self.power_percent if self.mode == b"1" else self.power_b_percent
            )
        self.coil_c += 0.002 * self.power_percent
        return True

    def open_port(self) -> serial.Serial:
        """pyserial on this terminal, answered at each write. A thread could not keep up with a
        virtual clock."""
        serve = self.serve

        class AnsweredSerial(serial.Serial):
            def write(self, data: Any, /) -> int | None:  # noqa: ANN401
                count = super().write(data)
                serve(1.0)
                return count

        return AnsweredSerial(self.device, 9600, timeout=0)

    def serve(self, timeout_s: float) -> None:
        """Wait for bytes, and answer each whole request."""
        if not self._plugged_in or not select.select([self._near], [], [], timeout_s)[0]:
            return
        self._pending += os.read(self._near, 256)
        while len(self._pending) >= (length := 5 if self._pending[:1] == b"@" else 3):
            frame, self._pending = self._pending[:length], self._pending[length:]
            os.write(self._near, self.line_noise(self._answer(frame)))

    def unplug(self) -> None:
        if self._plugged_in:
            self._plugged_in = False
            for descriptor in (self._near, self._far):
                with contextlib.suppress(OSError):
                    os.close(descriptor)

    def _answer(self, frame: bytes) -> bytes:
        command, data = frame[:1], frame[1:-1]
        self.requests.append(frame[:-1])
        before = self._status()
        self._heard_s = self._clock.monotonic()
        if command not in b"QR@EFJX":
            return b"?"
        body = self._obey(command, data, before) if sum(frame) & 0xFF == 0xFF else b"?"
        return command + body + bytes([0xFF - sum(command + body) % 256])

    def _obey(self, command: bytes, data: bytes, before: bytes) -> bytes:
        """Only Q and R report the state after themselves."""
        if command in b"QR":
            self._remote = command == b"Q"
            self._armed &= self._remote
            return self._status()
        if command == b"F":
            return before + b"%03d" % round(10 * self.coil_c) * 2
        if command == b"J":
            return before + b"%03d" * 3 % (
                self.power_percent,
                self.power_b_percent,
                self.interval_ms,
            )
        if command == b"X":
            return before + self.mode
        if not self._remote or (data == b"B" and self._armed):
            return b"S"
        if command == b"@" and data.isdigit() and int(data) <= 100:
            self.power_percent = int(data)
        elif command == b"E" and data in (b"A", b"B"):
            self._armed = data == b"B" and self.coil_present
            self._used_s, self._ready_s = self._heard_s, self._heard_s + ARMING_S
        elif command + data == b"EH":
            self.trigger()
        else:
            return b"?"
        return before

    def _status(self) -> bytes:
        state = 0x01
        if self.is_armed:
            state = 0x04 if self._clock.monotonic() >= self._ready_s else 0x02
        return bytes([state | self.coil_present << 3 | self.has_error << 5 | self._remote << 7])
