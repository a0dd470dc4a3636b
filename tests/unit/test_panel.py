"""The buttons, the screens and the way through them."""

from dataclasses import replace
from unittest.mock import Mock

import luma.oled.device
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from luma.core.interface.serial import i2c
from PIL import Image
from pydantic import ValidationError

from evoka.unit.machine import STATES
from evoka.unit.panel import screen, words
from evoka.unit.panel.dialogues import IDLE_S
from evoka.unit.steps.concluding import result_rows
from evoka.unit.steps.visit import Step
from evoka_drivers.button import Button
from evoka_drivers.display import Display
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.ssd1306 import EmulatedSsd1306
from evoka_drivers.errors import DriverError
from evoka_summary.summary import Metric
from tests.helpers.support import make_summary
from tests.helpers.unit_bench import Bench, home_config

SHORT = {"fwave": {"protocol": {"stimulus_count": 2}}}
VALUES = {"seconds": 120, "value": 90.0, "names": "Oz, C3", "count": 400}


def count_presses(contacts_s):
    """Alternately open and closed, for these seconds."""
    clock, gpio = VirtualClock(), EmulatedGpio()
    button = Button(gpio, 5, clock, press_s=0.06, release_s=0.3)
    for index, time_s in enumerate(np.cumsum(contacts_s)):
        clock.call_at(time_s, lambda level=index % 2: gpio.set_level(5, level))
    count = 0
    while clock.now_s < sum(contacts_s) + 1:
        clock.sleep(0.015)
        count += button.poll_press()
    return count


@given(st.floats(4, 12), st.integers(1, 20))
def test_a_shaking_hand_makes_one_press(tremor_hz, strikes):
    assert count_presses([0.5, 0.1, *[0.5 / tremor_hz] * 2 * strikes]) == 1


def test_brushes_are_no_presses_and_deliberate_ones_all_count():
    assert count_presses([0.5, 0.03] * 10) == 0
    assert count_presses([0.4, 0.1] * 10) == 10
    assert count_presses([0, 30]) == 0  # stuck from the start


def test_the_display_shows_the_picture_pixel_for_pixel():
    chip, picture = EmulatedSsd1306(), screen.draw(screen.Screen("F波", ("a", "右"), "b", cursor=1))
    Display(chip, 0x3C, "ssd1306").show(picture)
    assert 1000 < chip.pixels.sum() < 3000
    np.testing.assert_array_equal(chip.pixels, np.array(picture))
    with pytest.raises(DriverError, match="address 3D"):
        Display(chip, 0x3D, "ssd1306")


@pytest.mark.parametrize("controller", ["ssd1306", "sh1106"])
def test_the_display_is_sent_the_bytes_that_luma_would_send(controller):
    picture = Image.fromarray(np.random.default_rng(0).random((64, 128)) < 0.5)
    ours, theirs = Mock(), Mock()
    Display(ours, 0x3C, controller).show(picture)
    device = getattr(luma.oled.device, controller)(i2c(bus=theirs, address=0x3C))
    device.persist = True
    device.display(picture)
    assert len(ours.mock_calls) > 64
    assert ours.mock_calls == theirs.mock_calls


@pytest.mark.parametrize("language", ["en", "ja"])
def test_every_text_fits_and_has_its_letters(language):
    font = screen.font()
    missing = bytes(font.getmask("\uffee"))
    for key in words.WORDS:
        text = words.say(language, key, **VALUES)
        rows = screen.wrap(text)
        assert len(rows) <= (screen.ROWS if key in words.SENTENCES else 1), key
        assert all(font.getlength(row) <= screen.TEXT_WIDTH for row in rows), key
        assert all(bytes(font.getmask(letter)) != missing for letter in "".join(text.split())), key


@given(st.text("ab1,µ 電極ー、。"))
def test_wrapping_loses_no_letter(text):
    rows = screen.wrap(text)
    assert "".join(rows).replace(" ", "") == text.replace(" ", "")
    assert all(screen.width(row) <= screen.TEXT_WIDTH for row in rows)


def test_the_result_screen_puts_warnings_first_and_hides_doubtful_numbers(tmp_path):
    doubtful = Metric(value=3.9, unit="m/s", label="", reliable=False)
    summary = make_summary(exam="emg", metrics={"mfcv": doubtful}, warnings=["x"])
    rows = result_rows(Bench(tmp_path).panel, summary)
    assert [row.split() for row in rows] == [
        ["Warnings:", "1"],
        ["Velocity", "unreliable"],
        [],
        ["x"],
    ]


def test_stimulation_is_reached_only_through_a_hold():
    def leading_to(step):
        return {source for source, state in STATES.items() if step in state.leads_to}

    assert (leading_to(Step.RUN), leading_to(Step.TEST_PULSE)) == ({Step.ARM}, {Step.LEVEL})
    assert set(STATES) == set(Step) - {Step.OFF}


def test_a_clinic_exam_from_subject_to_shut_down(tmp_path):
    bench = Bench(tmp_path, subjects=["A", "B"], sides=["right", "left"], **SHORT)
    operator, lit = bench.operator, []
    bench.gpio.watch(17, lambda _: lit.append(bench.gpio.level(bench.config.pins.active_light)))
    choices = [operator.pick(text) for text in ("B", "F-wave", "F-wave left")]
    rest = [operator.set_up(), operator.hold(), operator.conclude(), operator.press("select")]
    bench.play(*choices, *rest, operator.shut_down())
    assert " ".join(step.name for step in bench.steps if step) == (
        "RECOVER SUBJECT EXAM SIDE PREPARE STOP_TEST ELECTRODES LEVEL TEST_PULSE LEVEL ARM RUN "
        "ANALYSE RESULT DECIDE DELIVERY EXAM SUBJECT SHUT_DOWN"
    )
    assert [(summary.subject, summary.side) for summary in bench.summaries] == [("B", "left")]
    assert "Waiting Saved. 1 to send" in bench.text(Step.DELIVERY)
    assert lit == [1] * 6
    assert bench.unit.was_switched_off


def test_neither_a_short_hold_nor_one_from_the_last_screen_nor_two_keys_start(tmp_path):
    bench = Bench(tmp_path, "pendulum")
    operator, set_key = bench.operator, bench.emulated.set_key
    bench.play(
        operator.prepare("pendulum"),
        operator.press("select", 1.2),
        operator.press("back"),
        operator.press("next"),
        operator.press("select", 10),  # chooses the last calibration, and stays down
        bench.do(lambda: set_key("next", is_down=True)),
        [0.5],
        operator.hold(),
    )
    assert bench.steps[-4:] == [Step.ARM, Step.CALIBRATE, Step.ARM, None]


def test_a_trembling_hold_starts_the_exam(tmp_path):
    bench = Bench(tmp_path, "pendulum")

    def tremble():
        for _ in range(15):
            for is_down, duration_s in ((True, 0.14), (False, 0.06)):
                bench.emulated.set_key("select", is_down=is_down)
                yield duration_s

    bench.play(bench.operator.prepare("pendulum"), tremble())
    assert Step.RUN in bench.steps


def test_a_loose_electrode_is_named_and_bars_the_way(tmp_path):
    bench = Bench(tmp_path)
    chip, press = bench.emulated.chips[0], bench.operator.press
    chip.set_lead_off(1, True)
    seen = []
    bench.play(
        bench.to_electrodes(),
        *(press("select") for _ in range(3)),
        bench.do(lambda: seen.append((bench.machine.step, bench.panel.screen.rows))),
        bench.do(lambda: chip.set_lead_off(1, False)),
        [0.6],
        press("select"),
    )
    assert seen == [(Step.ELECTRODES, ("Refit: EMG",))]
    assert bench.steps[-2] is Step.LEVEL


def test_a_repeated_exam_stays_on_disk_and_is_not_sent(tmp_path):
    bench = Bench(tmp_path, "pendulum")
    operator = bench.operator
    first = [operator.prepare("pendulum"), operator.hold(), operator.reach(Step.RESULT), [1]]
    repeat = [operator.press("select"), operator.pick("Repeat; do not send")]
    bench.play(*first, *repeat, operator.set_up(), operator.hold(), operator.conclude())
    assert (len(bench.paths), len(bench.summaries)) == (2, 1)
    assert len(Bench(tmp_path, "pendulum").play().summaries) == 1


def test_a_result_that_nobody_answers_is_kept_and_the_display_sleeps(tmp_path):
    bench = Bench(tmp_path, "pendulum")
    operator, lit = bench.operator, []
    look = bench.do(lambda: lit.append(bench.emulated.display.pixels.any()))
    exam = [operator.prepare("pendulum"), operator.hold(), operator.reach(Step.RESULT)]
    bench.play(*exam, bench.do(bench.tap_stop), [IDLE_S + 5], look, operator.press("select"))
    assert (len(bench.summaries), lit) == (1, [False])
    assert bench.steps[-3:] == [Step.ASLEEP, Step.SUBJECT, None]


def test_at_home_select_alone_goes_through_the_prescription_in_japanese(tmp_path):
    tasks = [("tapping", "left"), ("pendulum", "right")]
    short = {"tapping": {"protocol": {"duration_s": 5}}, "panel": {"language": "ja"}}
    bench = Bench(tmp_path, config=home_config(tmp_path, tasks, **short))
    operator = bench.operator

    def one_exam():
        for script in (operator.press("select"), operator.set_up(), operator.hold()):
            yield from script
        yield from operator.conclude()
        yield from operator.press("select")

    bench.play(one_exam(), one_exam(), operator.press("select"), operator.press("select"))
    assert [(s.subject, s.exam, s.side) for s in bench.summaries] == [("H1", *t) for t in tasks]
    assert bench.screens[Step.EXAM].rows == ("済 指タップ 左", "済 膝振り子 右", "電源を切る")
    assert bench.unit.was_switched_off


def test_the_watchdog_is_fed_on_every_screen_and_a_stopped_exam_is_still_to_do(tmp_path):
    bench = Bench(tmp_path, config=home_config(tmp_path, [("fwave", "left")]))
    operator, rig, beats_s = bench.operator, bench.emulated.rig, [0.0]
    rig.ports = replace(rig.ports, heartbeat=lambda: beats_s.append(bench.clock.now_s))
    bench.after_pulse(3, bench.tap_stop)
    exam = [operator.press("select"), operator.set_up(), operator.hold(), operator.conclude()]
    bench.play(*exam, operator.press("select"), [IDLE_S + 5])
    assert bench.steps[-2] is Step.ASLEEP
    assert np.diff([*beats_s, bench.clock.now_s]).max() < 2
    assert (len(bench.summaries), bench.machine.visit.done) == (1, set())


def test_tms_is_never_prescribed_for_home(tmp_path):
    with pytest.raises(ValidationError, match="supervised_clinic"):
        home_config(tmp_path, [("tms", "left")], supervised_clinic=True, pins={"tms_trigger": 27})
