"""A single Magstim 200² on its serial port. It is fired by the trigger line, never from here.

Wiring: leave RTS unconnected. Opening a port asserts it, and some cables fire on it.
Frames: command, ASCII data or `@`, checksum. Replies: echo, status, data, checksum.
"""

import contextlib
from collections.abc import Callable, Iterator
from enum import IntFlag

from evoka_drivers.errors import DriverError
from evoka_drivers.ports import Clock, Serial

REPLY_S = 0.3
POLL_S = 0.002
KEEP_ALIVE_S = 0.4  # it disarms itself after 1 s of silence
READY_S = 6.0  # arming takes about 1 s, and recharging up to 4 s
MAX_COIL_C = 40.0
UP_S_PER_POINT, DOWN_S_PER_POINT = 0.01, 0.1
REFUSALS = {b"?": "bad data", b"S": "not allowed now"}
SINGLE_MODE = b"0"  # 1 to 4 are a BiStim²'s paired modes on its master, and Q to T on its slave
PAIRED = (
    "the Magstim is in a paired BiStim² mode ({}), in which a trigger can give a second or a "
    "stronger pulse; separate the two units, and use one as a single stimulator"
)
UNCONFIRMED = "The Magstim did not confirm that it is disarmed; it should within 1 s, but check it"


class UnsafeStateError(DriverError):
    """It answers, and a trigger could give a stimulus that nobody asked for."""


class _UnknownCommandError(DriverError):
    pass


class Status(IntFlag):
    STANDBY = 0x01
    ARMED = 0x02
    READY = 0x04
    COIL_PRESENT = 0x08
    REPLACE_COIL = 0x10
    ERROR = 0x20
    REMOTE = 0x80


class Magstim:
    def __init__(self, port: Serial, clock: Clock, power_percent: int) -> None:
        if not 1 <= power_percent <= 100:
            raise DriverError(f"a power of {power_percent} % is out of range; choose 1 to 100")
        self._port, self._clock, self._wanted_percent = port, clock, power_percent
        self._wait_until: Callable[[float], None] = self._sleep_until
        self._last_command_s = clock.monotonic()

    def check(self) -> None:
        """Make sure that a single one answers, and leave it disarmed."""
        try:
            self._exchange(b"Q@")
            self._power_percent()
        finally:
            is_disarmed = self._release()
        if not is_disarmed:
            raise UnsafeStateError(UNCONFIRMED)

    @contextlib.contextmanager
    def armed(self, wait_until: Callable[[float], None], /) -> Iterator[None]:
        """Take control, set the power and arm. However the block ends, disarm and let go.

        All waiting goes through `wait_until`, so that the caller can keep sampling.
        """
        self._wait_until = wait_until
        try:
            self._arm(self._wanted_percent)
            yield
        except Exception as error:
            if not self._release():
                raise DriverError(f"{error}. {UNCONFIRMED}") from error
            raise
        except BaseException:
            self._release()
            raise
        if not self._release():
            raise DriverError(UNCONFIRMED)

    def keep_alive(self) -> None:
        """Call this often while armed."""
        if self._clock.monotonic() - self._last_command_s >= KEEP_ALIVE_S:
            self._armed_status()

    def wait_until_ready(self) -> None:
        """Return when the next trigger will fire, once, at the power wanted, on a cool coil."""
        deadline_s = self._clock.monotonic() + READY_S
        while Status.READY not in self._armed_status():
            if self._clock.monotonic() > deadline_s:
                raise DriverError(
                    f"the Magstim was not ready within {READY_S:g} s; check its panel"
                )
            self._wait_until(self._clock.monotonic() + 0.05)
        self._check_coil()
        self._check_power()

    def status(self) -> Status:
        """Raises on any fault that the stimulator reports."""
        status, _ = self._exchange(b"Q@")
        for is_wrong, fault in (
            (Status.ERROR in status, "reports an error"),
            (Status.COIL_PRESENT not in status, "has no coil"),
            (Status.REPLACE_COIL in status, "asks for its coil to be replaced"),
            (Status.REMOTE not in status, "did not give up control"),
        ):
            if is_wrong:
                raise DriverError(f"the Magstim {fault}; check its panel")
        return status

    def coil_temperatures_c(self) -> tuple[float, float]:
        first, second = self._numbers(b"F@", 2)
        return first / 10, second / 10

    def _arm(self, power_percent: int) -> None:
        self.status()
        self._exchange(b"EA")
        step = power_percent - self._power_percent()
        self._exchange(b"@%03d" % power_percent)
        settled_s = self._clock.monotonic() + max(step * UP_S_PER_POINT, -step * DOWN_S_PER_POINT)
        while (now_s := self._clock.monotonic()) < settled_s:
            self._wait_until(min(settled_s, now_s + KEEP_ALIVE_S))
            self.status()
        self._check_power()
        self._check_coil()
        self._exchange(b"EB")
        self.wait_until_ready()

    def _release(self) -> bool:
        """Disarm and let go. True if the stimulator confirmed that it is disarmed."""
        wait_until = self._wait_until

        def wait_regardless(deadline_s: float) -> None:
            try:
                wait_until(deadline_s)
            except Exception:  # noqa: BLE001 (the caller's waiting may be what failed)
                self._sleep_until(deadline_s)

        self._wait_until = wait_regardless
        try:
            return self._disarm()
        finally:
            self._wait_until = self._sleep_until

    def _disarm(self) -> bool:
        for _ in range(2):
            self._wait_until(self._clock.monotonic() + 0.05)  # for the rest of an interrupted reply
            # Each is sent whatever became of the last: the line may have failed one way only.
            for request in (b"Q@", b"EA", b"R@"):
                with contextlib.suppress(DriverError):
                    status, _ = self._exchange(request)
                    if request == b"R@" and not status & (Status.ARMED | Status.READY):
                        return True
        return False

    def _armed_status(self) -> Status:
        status = self.status()
        if not status & (Status.ARMED | Status.READY):
            raise DriverError("the Magstim has disarmed itself; check its panel and its coil")
        return status

    def _check_coil(self) -> None:
        if (hottest_c := max(self.coil_temperatures_c())) >= MAX_COIL_C:
            raise DriverError(
                f"the coil is at {hottest_c:.1f} °C; let it cool below {MAX_COIL_C:g}"
            )

    def _check_power(self) -> None:
        if (found := self._power_percent()) != self._wanted_percent:
            raise DriverError(
                f"the Magstim shows {found} % after being set to {self._wanted_percent} %; "
                "check its panel"
            )

    def _power_percent(self) -> int:
        """Raises unless that is all there is to a pulse.

        The settings alone cannot show every paired mode: the simultaneous one has an interval of 0.
        """
        with contextlib.suppress(_UnknownCommandError):  # then the settings are all that it tells
            if (mode := self._exchange(b"X@", 1)[1]) != SINGLE_MODE:
                raise UnsafeStateError(PAIRED.format(f"mode {mode.decode('ascii', 'replace')}"))
        power_a, power_b, interval = self._numbers(b"J@", 3)
        if power_b or interval:
            raise UnsafeStateError(PAIRED.format(f"power B {power_b} %, interval {interval}"))
        return power_a

    def _numbers(self, request: bytes, count: int) -> list[int]:
        """Of three digits each."""
        _, digits = self._exchange(request, 3 * count)
        if not digits.isdigit():
            raise DriverError(
                f"the Magstim's reply to {request.decode()!r} holds no number; check its cable"
            )
        return [int(digits[at : at + 3]) for at in range(0, len(digits), 3)]

    def _exchange(self, request: bytes, data_size: int = 0) -> tuple[Status, bytes]:
        try:
            self._port.read(4096)  # whatever is left of an earlier reply
            self._port.write(request + _checksum(request))
            self._last_command_s = self._clock.monotonic()
            reply = self._read_reply(3 + data_size)
        except OSError as error:
            raise DriverError(f"the Magstim's port failed ({error}); check its cable") from None
        name = request.decode()
        if reply == b"?":
            raise _UnknownCommandError(
                f"the stimulator does not know {name!r}, so it is no Magstim 200²; "
                "use the trigger-only mode"
            )
        if reply[-1:] != _checksum(reply[:-1]) or reply[0] != request[0]:
            raise DriverError(
                f"the Magstim's reply to {name!r} has a bad checksum; check its cable"
            )
        if reply[1:2] in REFUSALS:
            raise DriverError(
                f"the Magstim refused {name!r} as {REFUSALS[reply[1:2]]}; check its panel"
            )
        return Status(reply[1]), reply[2:-1]

    def _read_reply(self, length: int) -> bytes:
        deadline_s = self._clock.monotonic() + REPLY_S
        reply = b""
        while True:
            reply += self._port.read(length - len(reply))
            is_refusal = len(reply) >= 3 and reply[1:2] in REFUSALS
            if len(reply) == length or is_refusal or reply == b"?":
                return reply
            if self._clock.monotonic() > deadline_s:
                raise DriverError("the Magstim did not answer in time; check its power and cable")
            self._wait_until(self._clock.monotonic() + POLL_S)

    def _sleep_until(self, deadline_s: float) -> None:
        self._clock.sleep(max(0.0, deadline_s - self._clock.monotonic()))


def _checksum(frame: bytes) -> bytes:
    return bytes([~sum(frame) & 0xFF])
