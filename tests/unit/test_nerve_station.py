import mne
import numpy as np
import pyedflib
import pytest

from evoka.cli.emulated_unit import EmulatedUnit
from evoka.errors import EvokaError
from evoka.recording import Origin
from evoka.unit import daemon
from evoka.unit.daemon import Unit
from evoka.unit.stations import open_station
from tests.support import unit_config


def set_up(folder, count=6, clock_error=0.0, **fwave):
    config = unit_config(folder, fwave={"protocol": {"stimulus_count": count}, **fwave})
    return config, EmulatedUnit(config, "severe", clock_error=clock_error)


def after_pulse(emulated, number, action):
    emulated.gpio.watch(17, lambda _: len(emulated.trigger_edges_s) == 2 * number and action())


def record(config, emulated):
    return open_station(emulated.rig, config)(Origin())


@pytest.mark.parametrize("clock_error", [0, 0.0043])
def test_stimulus_times_are_exact_to_the_sample(tmp_path, clock_error):
    config, emulated = set_up(tmp_path, clock_error=clock_error)
    recording = record(config, emulated)
    emg_uv = recording.channel("EMG").values
    samples = [round(event.time_s * 8000) for event in recording.events]
    assert len(samples) == 6
    # The patient's artefact starts at the stimulus, on the other channel.
    assert all(emg_uv[sample] > 2000 > emg_uv[sample - 1] for sample in samples)
    rises_s, falls_s = np.reshape(emulated.trigger_edges_s, (-1, 2)).T
    assert np.diff(rises_s) == pytest.approx(1, abs=3e-4)
    assert falls_s - rises_s == pytest.approx(0.001, abs=3e-4)


def test_the_saved_file_opens_elsewhere_and_gives_the_units_own_summary(tmp_path, evoka):
    config, emulated = set_up(tmp_path, analysis={"nerve": "median", "f_threshold_uv": 30})
    summary = Unit(config, emulated.rig).run_exam()
    (path,) = tmp_path.glob("recordings/*.bdf")
    assert evoka("analyze", "fwave", path, "--json").out.strip() == summary.to_json()
    assert (summary.subject, summary.side, summary.simulated) == ("S1", "left", True)
    assert summary.settings["f_threshold_uv"] == 30

    raw = mne.io.read_raw_bdf(path, verbose="error")
    onsets_s = raw.annotations.onset[raw.annotations.description == "stimulus"]
    with pyedflib.EdfReader(str(path)) as other:
        times_s, _, labels = other.readAnnotations()
        np.testing.assert_allclose(other.readSignal(0), 1e6 * raw.get_data()[0], atol=1e-6)
        assert "SIMULATED" in other.getRecordingAdditional()
    np.testing.assert_allclose(times_s[labels == "stimulus"], onsets_s, atol=1e-6)
    m_uv = [np.ptp(raw.get_data(0, tmin=t + 0.002, tmax=t + 0.02)) * 1e6 for t in onsets_s]
    assert m_uv == pytest.approx([r.m_uv for r in emulated.patient.responses], rel=0.01)


@pytest.mark.parametrize(
    ("fault", "words", "pulses"),
    [
        (lambda unit: unit.gpio.play(6, [1] * 150 + [0]), "STOP", 3),
        (lambda unit: setattr(unit.gpio, "input", lambda _: 1 / 0), "division", 3),
        (lambda unit: unit.rig.shutdown.set(), "shut down", 3),
        (lambda unit: unit.chips[0].close(), "stopped converting", 3),
        (lambda unit: unit.chips[0].connect(2, lambda time_s: 0 * time_s), "loop-back", 4),
        (
            lambda unit: setattr(unit.chips[0], "max_speed_hz", 1_000_000),
            "cannot hold the rate",
            12,
        ),
    ],
)
def test_a_fault_stops_the_stimuli_and_keeps_the_data(tmp_path, fault, words, pulses):
    config, emulated = set_up(tmp_path, count=20)
    after_pulse(emulated, 3, lambda: fault(emulated))
    recording = record(config, emulated)
    assert words in recording.origin.faults[0]
    assert len(emulated.trigger_edges_s) == 2 * pulses
    assert len(recording.event_times_s()["stimulus"]) >= 2
    assert len(recording.channels[0].values) >= 2.99 * 8000


def test_a_stopped_exam_is_still_summarised_and_says_so(tmp_path):
    config, emulated = set_up(tmp_path, count=20)
    after_pulse(emulated, 3, lambda: emulated.gpio.play(6, [1] * 150 + [0]))
    summary = Unit(config, emulated.rig).run_exam()
    assert summary.metrics["sweeps_used"].value == 3
    assert "Ended after 3 of 20 stimuli" in summary.warnings[0]


def test_a_sweep_with_missed_samples_is_left_out(tmp_path):
    config, emulated = set_up(tmp_path)
    after_pulse(emulated, 2, lambda: emulated.clock.sleep(0.005))
    summary = Unit(config, emulated.rig).run_exam()
    assert summary.metrics["sweeps_used"].value == 5
    assert any("missed samples" in warning for warning in summary.warnings)


def test_a_reference_that_does_not_apply_loses_no_result(tmp_path):
    reference = tmp_path / "ref.toml"
    reference.write_text('format=1\nname="x"\nexam="fwave"\n[metrics.nonsense]\nbelow=[1]\n')
    config, emulated = set_up(tmp_path, count=2, reference=reference)
    unit = Unit(config, emulated.rig)
    summary = unit.run_exam()
    assert "No verdict" in summary.warnings[-1]
    assert unit.outbox.waiting_ids() == [summary.id]


def test_the_shortest_allowed_interval_works(tmp_path):
    config, emulated = set_up(tmp_path, protocol={"stimulus_count": 3, "interval_s": 0.9})
    assert len(record(config, emulated).events) == 3


def test_nobody_is_stimulated_when_recordings_cannot_be_saved(tmp_path):
    (tmp_path / "recordings").touch()
    config, emulated = set_up(tmp_path)
    with pytest.raises(EvokaError, match="cannot be written"):
        Unit(config, emulated.rig).run_exam()
    assert emulated.trigger_edges_s == []


def test_nobody_is_stimulated_when_the_disk_is_full(tmp_path, monkeypatch):
    monkeypatch.setattr(daemon, "MIN_FREE_BYTES", 10**18)
    config, emulated = set_up(tmp_path)
    with pytest.raises(EvokaError, match="nearly full"):
        Unit(config, emulated.rig).run_exam()
    assert emulated.trigger_edges_s == []
