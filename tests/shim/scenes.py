"""What the process under the shim does. Each scene returns what it saw, for a test to judge."""

import os
import signal
import time
from pathlib import Path

from evoka.acquisition import rescue
from evoka_drivers.ads1299_chip import Input
from evoka_drivers.errors import DriverError
from tests.shim.kernel import (
    DATA_READY_PIN,
    GET_VALUES,
    SET_VALUES,
    SPI_MESSAGE,
    STOP_PIN,
    TRIGGER_PIN,
)

RATE_HZ, SENSOR_RATE_HZ, LOSS_S, WIDTH_S = 250, 50, 0.06, 0.005


def complaint(action, *arguments):
    try:
        action(*arguments)
    except DriverError as error:
        return str(error)
    return ""


def sample_in_stages(unit, adc, start, stages):
    """A block for each stage. A loaded machine may really stall, and then it is done again."""
    for _ in range(5):
        start()
        blocks = []
        for stage, transfer_count in stages:
            if stage:
                unit.ask(*stage)
            unit.ask("await_transfers", transfer_count)
            blocks.append(adc.take())
        adc.stop()
        if not blocks[-1].fault:
            break
    return blocks


def sample_two_chips(unit):
    adc = unit.open_adc()
    inputs = [Input(1, 1), Input(16, 1), Input(2, 24), Input(11, 24, senses_lead_off=True)]
    stages = [(None, 240), (("delay_transfer", LOSS_S), 80), (("hold_interrupts", LOSS_S), 80)]
    blocks = sample_in_stages(unit, adc, lambda: adc.start(RATE_HZ, inputs), stages)
    return blocks, adc.true_rate_hz, adc.chip_ids


def sample_sensors(unit):
    adc = unit.open_sensors()
    adc.check([5])
    stages = [(None, 40), (("delay_transfer", LOSS_S), 30)]
    blocks = sample_in_stages(unit, adc, lambda: adc.start(SENSOR_RATE_HZ, [0, 5]), stages)
    return blocks, adc.true_rate_hz, adc.read_v(5)


def pulse_and_stop(unit):
    stop, trigger = unit.lines.open_stop(STOP_PIN), unit.lines.open_pulse(TRIGGER_PIN)
    seen = {"at first": (stop.presses(), stop.is_down)}
    unit.ask("levels", STOP_PIN, 0, 1)
    seen["after a tap"] = trigger.pulse(WIDTH_S, stop, 0), stop.presses(), stop.is_down
    unit.ask("levels", STOP_PIN, *[0, 1] * 20, 0)
    seen["while down"] = stop.presses(), stop.is_down, trigger.pulse(WIDTH_S, stop, 22)
    unit.ask("levels", STOP_PIN, 1)
    unit.ask("break", GET_VALUES)
    seen["unreadable"] = complaint(trigger.pulse, WIDTH_S, stop, 22)
    unit.ask("break", SET_VALUES)
    seen["stuck"] = complaint(trigger.pulse, WIDTH_S, stop, 22)
    unit.ask("break")
    seen["busy"] = complaint(unit.lines.open_pulse, TRIGGER_PIN)

    signal.signal(signal.SIGALRM, lambda *_: None)  # signals must not cut the pulse short
    signal.setitimer(signal.ITIMER_REAL, WIDTH_S / 5, WIDTH_S / 5)
    seen["allowed_s"], seen["high_s"] = time.monotonic(), trigger.pulse(WIDTH_S, stop, 22)
    signal.setitimer(signal.ITIMER_REAL, 0)
    stop.close()
    seen["closed"] = complaint(trigger.pulse, WIDTH_S, stop, 22)
    return seen


def normally_closed_stop(unit):
    stop = unit.lines.open_stop(STOP_PIN, is_normally_closed=True)
    trigger, seen = unit.lines.open_pulse(TRIGGER_PIN), []
    for levels, presses in (((), 0), ((0,), 0), ((1, 0), 0), ((1,), 2)):
        unit.ask("levels", STOP_PIN, *levels)
        seen.append((stop.is_down, stop.presses(), bool(trigger.pulse(WIDTH_S, stop, presses))))
    return seen


def kill_during_a_pulse(unit):
    if not (child := os.fork()):
        stop, trigger = unit.lines.open_stop(STOP_PIN), unit.lines.open_pulse(TRIGGER_PIN)
        signal.setitimer(signal.ITIMER_REAL, 0.8)  # whose signal kills
        trigger.pulse(1.0, stop, 0)
        os._exit(0)
    os.waitpid(child, 0)
    return time.monotonic(), rescue.lower(unit.lines, [40, TRIGGER_PIN])


def overflow_and_fail(unit):
    spi = unit.open_spi("1.0")
    run = unit.lines.sample_on_edges(STOP_PIN, 1, [(spi, bytes(3))])  # room for 11 frames
    spi.close()

    def edges(count):
        for _ in range(count):
            unit.ask("edge_and_transfer", STOP_PIN)

    edges(15)
    sequences = run.take().sequence.tolist()
    edges(2)
    unit.ask("break", SPI_MESSAGE)
    unit.ask("levels", STOP_PIN, 0, 1)
    while not (words := complaint(lambda: sequences.extend(run.take().sequence.tolist()))):
        time.sleep(0.01)
    return sequences, words


def start_and_stop_often(unit):
    transfers = [(unit.open_spi("1.0"), bytes(3))]

    def holdings():
        time.sleep(0.1)  # a joined thread stays listed for a moment
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        counts = [len(list(Path("/proc/self", name).iterdir())) for name in ("fd", "task")]
        return counts, pages * os.sysconf("SC_PAGESIZE")

    def cycle():
        run = unit.lines.sample_on_edges(DATA_READY_PIN, 4000, transfers)
        unit.lines.sample_on_timer(100, transfers)  # dropped, and never stopped
        assert complaint(unit.lines.sample_on_edges, STOP_PIN, 100, transfers * 17)
        run.stop()
        run.stop()

    cycle()
    before = holdings()
    for _ in range(100):
        cycle()
    return before, holdings()
