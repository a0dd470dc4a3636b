"""STOP is seen to work before any stimulus, and a normally closed one fails safe."""

import pytest

from evoka.errors import EvokaError
from evoka.formats.signals.growing_bdf import GrowingBdf
from evoka.unit.panel.dialogues import IDLE_S
from evoka.unit.steps import examining
from evoka.unit.steps.visit import Step
from evoka_drivers.display import Display
from evoka_drivers.errors import DriverError
from tests.helpers.unit_bench import Bench

SHORT = {"fwave": {"protocol": {"stimulus_count": 3}}}
either_contact = pytest.mark.parametrize("is_closed", [False, True], ids=["open", "closed"])


def set_up(folder, is_closed=False):
    return Bench(folder, panel={"stop_normally_closed": is_closed}, **SHORT)


def to_the_question(bench):
    for _ in range(3):
        yield from bench.operator.press("select")


def test_without_a_press_nothing_leads_to_a_stimulus(tmp_path):
    bench = set_up(tmp_path)
    operator, early_tap = bench.operator, bench.do(bench.tap_stop)
    others = [operator.hold(), operator.press("next"), operator.hold(), operator.press("back")]
    again = [operator.press("select"), operator.press("select"), [IDLE_S + 1]]
    bench.play(early_tap, to_the_question(bench), *others, *again)
    assert bench.steps.count(Step.STOP_TEST) == 2
    assert (bench.steps[-2], Step.ELECTRODES in bench.steps) == (Step.ASLEEP, False)
    with pytest.raises(EvokaError, match="STOP has not been seen"):
        bench.emulated.rig.guard_for("nerve")


def test_a_spike_on_a_loose_wire_is_no_proof(tmp_path):
    bench = set_up(tmp_path)
    bench.play(to_the_question(bench), bench.do(bench.tap_stop), [2])
    assert Step.STOP_TEST in bench.steps
    assert not bench.emulated.rig.has_seen_stop


@either_contact
def test_it_is_asked_for_once_after_each_power_on(tmp_path, is_closed):
    for count in (2, 1):
        bench = set_up(tmp_path, is_closed)
        bench.play(*(bench.operator.examine("fwave") for _ in range(count)))
        assert (bench.steps.count(Step.RUN), bench.steps.count(Step.STOP_TEST)) == (count, 1)
        assert len(bench.edges_s) == 6


@either_contact
def test_a_latching_button_is_waited_for_and_its_bounce_stops_nothing(tmp_path, is_closed):
    bench, seen = set_up(tmp_path, is_closed), []

    def latch_and_release():
        for is_down, duration_s in [(True, 5), *[(False, 0.02), (True, 0.02)] * 3, (False, 1)]:
            bench.emulated.set_key("stop", is_down=is_down)
            yield duration_s
            seen.append((bench.machine.step, bench.panel.screen.rows[0]))

    bench.play(to_the_question(bench), latch_and_release())
    assert seen[0] == (Step.STOP_TEST, "STOP works. Now")
    assert (seen[-1][0], Step.FAULT in bench.steps) == (Step.ELECTRODES, False)


def test_a_broken_wire_ends_the_exam_and_bars_the_next(tmp_path):
    bench = set_up(tmp_path, is_closed=True)
    operator = bench.operator
    bench.after_pulse(1, lambda: bench.gpio.set_level(bench.config.pins.stop, 1), 0.9)  # pulled up
    again = [operator.press("select"), operator.press("select"), operator.reach(Step.FAULT), [1]]
    bench.play(operator.examine("fwave"), *again)
    assert len(bench.edges_s) == 2
    assert "check its wire" in bench.text(Step.FAULT)


def test_the_panel_answers_before_anything_is_saved_or_analysed(tmp_path, monkeypatch):
    bench, seen, finish = set_up(tmp_path), {}, GrowingBdf.finish

    def stop():
        seen["pressed_s"] = bench.clock.now_s
        bench.tap_stop()

    def slow_finish(file, faults):
        seen.update(screen=bench.panel.screen, after_s=bench.clock.now_s - seen["pressed_s"])
        seen["light"] = bench.gpio.input(bench.config.pins.fault_light)
        finish(file, faults)

    monkeypatch.setattr(GrowingBdf, "finish", slow_finish)
    bench.after_pulse(2, stop, 0.3)
    bench.examine()
    assert (seen["screen"].title, seen["light"]) == ("Stopped", 1)
    assert seen["screen"].rows == ("STOP was pressed.", "Please wait.")
    assert seen["after_s"] < 0.1  # on the emulators' clock


def test_a_display_that_dies_as_the_exam_ends_costs_no_result(tmp_path, monkeypatch):
    bench, announce = Bench(tmp_path, "pendulum"), examining.announce_end

    def broken(*_):
        raise DriverError("the display does not answer")

    with monkeypatch.context() as patch:

        def die(visit):
            patch.setattr(Display, "show", broken)
            announce(visit)

        patch.setattr(examining, "announce_end", die)
        with pytest.raises(DriverError):
            bench.examine()
    assert not bench.summaries
    restarted = Bench(tmp_path, "pendulum")
    (summary,) = restarted.play(restarted.operator.reach(Step.SUBJECT)).summaries
    assert summary.metrics["first_swing"].trusted_value
    assert not summary.warnings  # an unfinished file would say that it was interrupted
