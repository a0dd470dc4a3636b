import math
from functools import partial

import mne
import numpy as np
import pyedflib
import pytest

from evoka.unit.steps.visit import Step
from tests.helpers.unit_bench import Bench


def set_up(folder, count=6, clock_error=0.0, **fwave):
    fwave = {"protocol": {"stimulus_count": count}, **fwave}
    return Bench(folder, fwave=fwave, options={"profile": "severe", "clock_error": clock_error})


@pytest.mark.parametrize("clock_error", [0, 0.0043, -0.025])
def test_stimulus_times_are_exact_to_the_sample_and_the_rate_is_the_true_one(tmp_path, clock_error):
    bench = set_up(tmp_path, clock_error=clock_error)
    bench.examine()
    emg, times_s = bench.recording.channel("EMG"), bench.recording.event_times_s()["stimulus"]
    assert emg.rate_hz == pytest.approx(8000 * (1 + clock_error), rel=3e-6)
    samples = [round(time_s * emg.rate_hz) for time_s in times_s]
    assert len(samples) == 6
    # The patient's artefact starts at the stimulus, on the other channel.
    assert all(emg.values[sample] > 2000 > emg.values[sample - 1] for sample in samples)
    rises_s, falls_s = np.reshape(bench.edges_s, (-1, 2)).T
    assert np.diff(rises_s) == pytest.approx(1, abs=3e-4)
    assert np.diff(times_s) == pytest.approx(np.diff(rises_s), abs=1.3e-4)
    assert falls_s - rises_s == pytest.approx(0.001, abs=3e-4)


def test_the_saved_file_opens_elsewhere_and_gives_the_units_own_summary(tmp_path, evoka):
    bench = set_up(tmp_path, clock_error=0.0031, analysis={"nerve": "median", "f_threshold_uv": 30})
    summary, (path,) = bench.examine(), bench.paths
    assert evoka("analyze", "fwave", path, "--json").out.strip() == summary.to_json()
    assert (summary.subject, summary.side, summary.simulated) == ("S1", "left", True)
    assert summary.settings["f_threshold_uv"] == 30

    raw = mne.io.read_raw_bdf(path, verbose="error")
    onsets_s = raw.annotations.onset[raw.annotations.description == "stimulus"]
    with pyedflib.EdfReader(str(path)) as other:
        times_s, _, labels = other.readAnnotations()
        np.testing.assert_allclose(other.readSignal(0), 1e6 * raw.get_data()[0], atol=1e-6)
        assert "SIMULATED" in other.getRecordingAdditional()
        assert other.getSampleFrequency(0) == pytest.approx(raw.info["sfreq"])
    np.testing.assert_allclose(times_s[labels == "stimulus"], onsets_s, atol=1e-6)
    m_uv = [np.ptp(raw.get_data(0, tmin=t + 0.002, tmax=t + 0.02)) * 1e6 for t in onsets_s]
    assert m_uv == pytest.approx(
        [r.m_uv for r in bench.bedside.patient.model.responses[1:]], rel=0.01
    )


def test_a_test_pulse_is_one_pulse_and_shows_the_m_amplitude(tmp_path):
    bench = set_up(tmp_path)
    operator = bench.operator
    to_level = [bench.to_electrodes(), operator.press("select")]
    back_at_level = operator.reach(Step.LEVEL)
    bench.play(*to_level, operator.press("select"), operator.hold(), back_at_level, [1.0])
    (response,) = bench.bedside.patient.model.responses
    shown_mv = float(bench.screens[Step.LEVEL].rows[0].split()[2])
    assert shown_mv == pytest.approx(response.m_uv / 1000, rel=0.01)
    assert bench.paths == []


def test_a_clipped_test_pulse_shows_no_number(tmp_path):
    bench = set_up(tmp_path)

    def overdrive():
        hand = bench.bedside.patient.model
        bench.emulated.chips[0].connect(1, lambda time_s: 2e-4 * hand.emg_uv(time_s))

    operator = bench.operator
    presses = [bench.to_electrodes(), operator.press("select")]
    bench.play(*presses, bench.do(overdrive), operator.hold(), operator.reach(Step.LEVEL), [1.0])
    assert "M too large" in bench.text(Step.LEVEL)


@pytest.mark.parametrize(
    ("fault", "words", "pulses"),
    [
        (Bench.tap_stop, "STOP", 3),
        (lambda b: b.emulated.chips[0].set_lead_off(1, True), "electrode is off (EMG)", 3),
        (lambda b: setattr(b.emulated, "free_bytes", 10**7), "nearly full", 3),
        (lambda b: b.emulated.lines.stall(math.inf), "no sample came", 3),
        (lambda b: b.clock.sleep(4), "stood still", 3),
        (lambda b: b.emulated.chips[0].close(), "ADS1299", 3),
        (lambda b: b.emulated.chips[0].connect(2, lambda time_s: 0 * time_s), "loop-back", 4),
        (lambda b: setattr(b.emulated.lines, "read_time_s", 2e-4), "cannot hold the rate", 13),
    ],
)
@pytest.mark.parametrize("delay_s", [0.3, 0.93], ids=["between pulses", "just before one"])
def test_a_fault_stops_the_stimuli_and_keeps_the_data(tmp_path, fault, words, pulses, delay_s):
    bench = set_up(tmp_path, count=20)
    bench.after_pulse(3, lambda: fault(bench), delay_s)
    summary = bench.examine()
    assert f"Ended after {pulses} of 20 stimuli" in summary.warnings[0]
    assert words in summary.warnings[0]
    assert len(bench.edges_s) == 2 * pulses
    assert summary.metrics["sweeps_used"].value == 3


def test_stop_while_python_is_busy_right_before_the_pulse(tmp_path):
    bench = set_up(tmp_path, count=20)
    guard = next(iter(bench.emulated.rig.guards.values()))
    fire = guard.fire
    guard.fire = lambda: (len(bench.edges_s) == 6 and bench.tap_stop(), fire())
    assert "STOP" in bench.examine().warnings[0]
    assert len(bench.edges_s) == 6


def test_a_trigger_that_comes_back_twice_ends_the_exam(tmp_path):
    bench = set_up(tmp_path)

    def echo():
        bench.bedside.trigger_edges_s += [bench.clock.now_s, bench.clock.now_s + 0.001]

    bench.after_pulse(1, echo, 0.01)
    assert "after 1 of 6 stimuli: the trigger's loop-back shows 2" in bench.examine().warnings[0]


def test_a_delay_is_never_made_up(tmp_path):
    bench = set_up(tmp_path)
    bench.after_pulse(2, lambda: bench.clock.sleep(2.5), 0.3)
    assert bench.examine().metrics["sweeps_used"].value == 6
    assert np.diff(bench.edges_s[::2]) == pytest.approx([1, 2.8, 1, 1, 1], abs=0.06)


def test_a_sweep_with_missed_samples_is_left_out_and_time_is_kept(tmp_path):
    bench = set_up(tmp_path)
    bench.after_pulse(2, lambda: bench.emulated.lines.stall(0.05), 0.02)
    summary = bench.examine()
    assert summary.metrics["sweeps_used"].value == 5
    assert any("missed samples" in warning for warning in summary.warnings)
    assert np.diff(bench.recording.event_times_s()["stimulus"]) == pytest.approx(1, abs=3e-4)


@pytest.mark.parametrize(
    ("from_s", "to_s", "used"),
    [(-0.001, 0, 4), (0.3, 0.32, 4), (0.03, 0.035, 3), (0.06, 0.151, 2)],
    ids=["tripped by the stimulus", "between sweeps", "in the F window", "at the sweep's end"],
)
def test_a_brief_loss_of_contact_is_never_taken_for_an_f_wave(tmp_path, from_s, to_s, used):
    bench = set_up(tmp_path, count=4)
    chip = bench.emulated.chips[0]

    def on_edge(level):
        if level and bench.machine.step is Step.RUN and len(bench.edges_s) == 5:
            for is_off, delay_s in ((True, from_s), (False, to_s)):
                time_s = bench.clock.now_s + 0.001 + delay_s  # from the end of the third pulse
                bench.clock.call_at(time_s, partial(chip.set_lead_off, 1, is_off))

    bench.gpio.watch(17, on_edge)
    metrics = bench.examine().metrics
    assert metrics["sweeps_used"].value == used
    assert metrics["f_amplitude_mean"].value < 2000  # the rail is at 375 000


def test_stop_is_answered_while_the_unit_waits_for_fresh_samples(tmp_path):
    bench = set_up(tmp_path)
    adc = bench.emulated.rig.adc
    take = adc.take

    def slow_take():
        block = take()
        bench.clock.sleep(0.06 * (len(bench.edges_s) == 4))  # as a slow card makes each write
        return block

    adc.take = slow_take
    bench.after_pulse(2, bench.tap_stop, 2.0)
    bench.after_pulse(2, lambda: setattr(adc, "take", take), 8.0)
    assert "after 2 of 6 stimuli: STOP" in bench.examine().warnings[0]
    assert len(bench.recording.channels[0].values) < 5 * 8000


def test_a_reference_that_does_not_apply_loses_no_result(tmp_path):
    reference = tmp_path / "ref.toml"
    reference.write_text('format=1\nname="x"\nexam="fwave"\n[metrics.nonsense]\nbelow=[1]\n')
    assert "No verdict" in set_up(tmp_path, count=2, reference=reference).examine().warnings[-1]


def test_one_stall_while_settling_does_not_bar_the_exam_but_steady_losses_do(tmp_path):
    def start(folder, stalls):
        bench = set_up(tmp_path / folder, count=2)

        def stall_while_settling(step):
            for delay_s, length_s in stalls * (step is Step.RUN):
                stall = partial(bench.emulated.lines.stall, length_s)
                bench.clock.call_at(bench.clock.now_s + delay_s, stall)

        bench.machine.watchers.append(stall_while_settling)
        operator = bench.operator
        bench.play(
            operator.prepare("fwave"), operator.hold(), operator.reach(Step.RESULT, Step.FAULT)
        )
        return len(bench.edges_s) // 2

    assert start("once", [(1, 0.05)]) == 2
    assert start("often", [(0.1 * number, 2e-4) for number in range(20)]) == 0  # 0.2 % of samples


def test_the_shortest_allowed_interval_works(tmp_path):
    bench = set_up(tmp_path, protocol={"stimulus_count": 3, "interval_s": 0.9})
    assert bench.examine().metrics["sweeps_used"].value == 3


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda b: (b.folder / "recordings").rmdir() or (b.folder / "recordings").touch(), "wrong"),
        (lambda b: setattr(b.emulated, "free_bytes", 10**8), "disk is full"),
        (lambda b: setattr(b.emulated.lines, "read_time_s", 2e-4), "cannot keep up"),
        (lambda b: b.emulated.chips[0].set_lead_off(1, True), "electrode is off"),
    ],
)
def test_nobody_is_stimulated_for_an_exam_that_cannot_be_recorded(tmp_path, fault, words):
    bench = set_up(tmp_path)
    operator = bench.operator
    failing = bench.do(lambda: fault(bench))
    bench.play(operator.prepare("fwave"), failing, operator.hold(), operator.reach(Step.FAULT), [1])
    assert words in bench.text(Step.FAULT)
    assert (bench.edges_s, bench.paths, bench.unit.outbox.unsettled()) == ([], [], [])
