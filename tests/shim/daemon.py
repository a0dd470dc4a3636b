"""The whole daemon under the shim, on the real clock, with an operator on another thread."""

import os
import signal
import threading
import time

from evoka.demo.emulated_unit import system_files
from evoka.unit.daemon import Unit
from evoka.unit.recording import stream
from evoka.unit.rig import Ports, Rig
from evoka.unit.steps.visit import Step
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.ssd1306 import EmulatedSsd1306
from evoka_summary.terminal import run_until_signal
from tests.helpers.support import free_port, unit_config
from tests.shim.kernel import START_PIN, STOP_PIN
from tests.shim.scenes import RATE_HZ

I2C_BYTE_S = 9 / 400_000
BUSY = (Step.RECOVER, Step.PREPARE, Step.TEST_PULSE, Step.ANALYSE)


class SlowDisplay(EmulatedSsd1306):
    def write_i2c_block_data(self, address, register, data, /):
        time.sleep((2 + len(data)) * I2C_BYTE_S)
        super().write_i2c_block_data(address, register, data)


def slow_config(folder):
    """A kernel in Python holds no rate that a config may name, and on a loaded machine none."""
    stream.MAX_LOST_SHARE = 1
    config = unit_config(folder, free_port(), pins={"adc_start": START_PIN}, panel={"hold_s": 1})
    plan = config.fwave.protocol.model_copy(update={"sample_rate_hz": RATE_HZ})
    return config.model_copy(update={"fwave": config.fwave.model_copy(update={"protocol": plan})})


def answer(board, machine, gpio, step):
    """Press what that step asks for, until it ends."""
    visit = machine.visit
    time.sleep(0.4)
    if step is Step.STOP_TEST:
        if "Press" in "".join(visit.panel.screen.rows):
            board.ask("levels", STOP_PIN, 0)
            time.sleep(0.2)
            board.ask("levels", STOP_PIN, 1)
        return
    pin = getattr(visit.rig.config.pins, "next" if step is Step.LEVEL else "select")
    deadline_s = time.monotonic() + (4 if step is Step.ARM else 0.5)
    while machine.step is step and time.monotonic() < deadline_s:
        gpio.set_level(pin, 0)
        time.sleep(0.01)
    gpio.set_level(pin, 1)


def fwave_until_stop(board):
    """If a loaded machine really stalls, the exam ends, and the operator begins another."""
    config, gpio, seen = slow_config(board.devices / "data"), EmulatedGpio(), {}
    gpio.watch(START_PIN, lambda level: board.ask("start_pin", level))
    opening = (lambda *at: board.open_spi("{}.{}".format(*at)), lambda _: SlowDisplay(), None)
    read = system_files(config).get
    unit = Unit(Rig(Ports(gpio, board.lines, time, *opening, True, read_file=read), config))
    machine, visit = unit.machine, unit.machine.visit

    def operate():
        while (step := machine.step) is not Step.DELIVERY or "STOP" not in seen["fault"]:
            if step is Step.RESULT:
                seen["fault"] = str(visit.fault)
            if step is Step.RUN and "2 / 300" in visit.panel.screen.rows:
                board.ask("levels", STOP_PIN, 0, 1)
                seen["stop_s"], seen["recording"] = time.monotonic(), visit.recording
                while machine.step is Step.RUN:
                    time.sleep(0.01)
            elif step in (Step.RUN, *BUSY):
                time.sleep(0.01)
            else:
                answer(board, machine, gpio, step)
        os.kill(os.getpid(), signal.SIGTERM)

    machine.watchers.append(lambda step: seen.update({step: time.monotonic()}))
    threading.Thread(target=operate, daemon=True).start()
    run_until_signal(unit.run())
    return seen, unit.outbox.payload(unit.outbox.waiting_ids()[-1])
