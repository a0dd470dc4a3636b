"""Run a function in another Python, with the shim preloaded, and be its kernel meanwhile."""

import os
import pickle
import select
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).parent
LONGEST_S = 120


def build_shim(folder):
    library = folder / "shim.so"
    flags = ["-std=c11", "-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-pthread"]
    subprocess.run(["cc", *flags, HERE / "shim.c", "-o", library], check=True)
    return library


class Bench:
    """The function's `Unit.ask` calls one of the methods named `do_...`, and waits for it."""

    def __init__(self, kernel, shim, devices):
        self.kernel, self._shim, self._devices = kernel, shim, devices
        self._is_done = None

    def run(self, name):
        """`name` is `module:function`. Returns what the function does."""
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        environment = os.environ | {"LD_PRELOAD": str(self._shim), "SHIM_FD": str(theirs.fileno())}
        with subprocess.Popen(
            [sys.executable, "-m", "tests.shim.unit", name, self._devices],
            cwd=HERE.parent.parent,
            env=environment,
            pass_fds=[theirs.fileno()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        ) as unit:
            try:
                self._serve(ours, unit)
            finally:
                unit.kill()
                for each in (ours, theirs, self.kernel):
                    each.close()
        return pickle.loads((self._devices / "result").read_bytes())

    def _serve(self, channel, unit):
        deadline_s = time.monotonic() + LONGEST_S
        while time.monotonic() < deadline_s:
            wait_s = min(max(self.kernel.serve_interrupts() - time.monotonic(), 0), 0.05)
            ready, _, _ = select.select([channel, unit.stdout], [], [], wait_s)
            if channel in ready:
                self._answer(channel)
            if unit.stdout in ready:
                words = unit.stdout.read(100).decode().split()
                if not words:
                    assert unit.wait() == 0
                    return
                action = getattr(self, f"do_{words[0]}")
                self._is_done = action(*map(float, words[1:])) or (lambda: True)
            if self._is_done and self._is_done():
                self._is_done = None
                unit.stdin.write(b".")
        raise TimeoutError("the unit's side did not finish")

    def _answer(self, channel):
        question = channel.recv(2048)
        try:
            data, fd, repeats = self.kernel.ioctl(
                *struct.unpack_from("QQ", question), question[16:]
            )
        except OSError as error:
            channel.send(struct.pack("ii", error.errno, 0))
            return
        answer = struct.pack("ii", 0, len(data) * repeats) + data
        if fd is None:
            channel.send(answer)
        else:
            socket.send_fds(channel, [answer], [fd])
            os.close(fd)

    def do_start_pin(self, level):
        self.kernel.set_start_pin(int(level))

    def do_levels(self, pin, *levels):
        for level in levels:
            self.kernel.set_level(int(pin), int(level))

    def do_await_transfers(self, count):
        enough = self.kernel.transfer_count + count
        return lambda: self.kernel.transfer_count >= enough

    def do_delay_transfer(self, duration_s):
        self.kernel.spi_delay_s = duration_s

    def do_hold_interrupts(self, duration_s):
        self.kernel.interrupts_off_until_s = time.monotonic() + duration_s
        return lambda: time.monotonic() > self.kernel.interrupts_off_until_s

    def do_break(self, *requests):
        self.kernel.broken = set(map(int, requests))

    def do_edge_and_transfer(self, pin):
        self.do_levels(pin, 0, 1)
        return self.do_await_transfers(1)
