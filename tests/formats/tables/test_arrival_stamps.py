"""Stamps of arrival are evened out, and the samples' own uneven times never are."""

import numpy as np
import pytest

from evoka import make_recording, read_recording
from tests.helpers.radio_links import in_packets, motion, polled

SEEDS = range(40)


def received(link, seed, lost_share=0.0, **options):
    rng = np.random.default_rng(seed)
    true_s, stamps_s = link(rng, lost_share)
    return true_s, make_recording(motion(true_s, rng), unit="deg", time_s=stamps_s, **options)


def codes(recording):
    return [finding.code for finding in recording.findings]


def is_spoilt(recording):
    return any(finding.discredits("any_metric") for finding in recording.findings)


def worst_step(recording, true_s):
    """The largest error of a step, in samples."""
    errors_s = np.diff(recording.channels[0].time_s) - np.diff(true_s)
    return np.abs(errors_s).max() / np.diff(true_s).min()


@pytest.mark.parametrize("link", [in_packets, polled])
def test_bursts_are_laid_on_the_true_grid(link):
    spoilt = 0
    for seed in SEEDS:
        true_s, recording = received(link, seed)
        assert "arrival-stamps" in codes(recording), seed
        assert worst_step(recording, true_s) < 0.003, seed
        spoilt += is_spoilt(recording)
    assert spoilt <= 2


@pytest.mark.parametrize("lost_share", [1e-9, 0.02, 0.3])
def test_lost_packets_are_gaps_in_their_places_or_spoil_everything(lost_share):
    placed = 0
    for seed in SEEDS:
        true_s, recording = received(in_packets, seed, lost_share)
        if not is_spoilt(recording):
            assert "time-gaps" in codes(recording), seed
            assert worst_step(recording, true_s) < 0.1, seed
            placed += 1
    assert placed >= 30 if lost_share < 0.1 else not placed


def test_losses_among_bursts_of_changing_size_are_not_hidden():
    for seed in SEEDS:
        true_s, recording = received(polled, seed, 0.02)
        assert is_spoilt(recording) or worst_step(recording, true_s) < 0.1, seed


def test_a_counter_places_what_the_stamps_cannot():
    for seed in SEEDS[:10]:
        rng = np.random.default_rng(seed)
        true_s, stamps_s = polled(rng, 0.02)
        counts = np.round(true_s / np.diff(true_s).min()) % 256
        values, names = [counts, motion(true_s, rng)], ["sample_index", "angle"]
        recording = make_recording(values, unit=["", "deg"], names=names, time_s=stamps_s)
        assert codes(recording) == ["arrival-stamps", "time-gaps"], seed
        assert worst_step(recording, true_s) < 0.1, seed


def test_single_samples_that_come_late_are_evened_out():
    rng, true_s = np.random.default_rng(0), np.arange(1400) / 100
    stamps_s = np.maximum.accumulate(true_s + rng.exponential(0.002, len(true_s)))
    recording = make_recording(motion(true_s, rng), unit="deg", time_s=stamps_s)
    assert (codes(recording), worst_step(recording, true_s) < 0.003) == (["arrival-stamps"], True)


def variable_frame_rate(rng):
    spread = rng.uniform(0.02, 0.8)
    return np.cumsum(rng.uniform(1 - spread, 1 + spread, 450)) / 30


def unsteady_shutter(rng):
    return (np.arange(450) + rng.uniform(-1, 1, 450) * rng.uniform(0.02, 0.48)) / 30


def dropped_rows(rng):
    return np.flatnonzero(rng.random(1400) > rng.uniform(0.01, 0.8)) / 100


def runs_with_pauses(rng):
    cycle = rng.integers(6, 40)
    return np.flatnonzero(np.arange(1400) % cycle < rng.integers(2, cycle - 1)) / 100


@pytest.mark.parametrize("signal", [motion, lambda time_s, rng: rng.normal(size=len(time_s))])
@pytest.mark.parametrize(
    "times", [variable_frame_rate, unsteady_shutter, dropped_rows, runs_with_pauses]
)
def test_truly_uneven_times_are_kept(times, signal):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        time_s = np.round(times(rng), 4)
        recording = make_recording(signal(time_s, rng), unit="deg", time_s=time_s)
        assert not is_spoilt(recording), seed
        np.testing.assert_allclose(recording.channels[0].time_s, time_s, atol=1e-3)


@pytest.mark.parametrize("nth", [4, 5, 10, 30])
def test_the_values_tell_regularly_dropped_rows_from_rounded_stamps(nth):
    rng, rows = np.random.default_rng(nth), np.arange(1400)
    dropped_s, even_s = rows[rows % nth > 0] / 100, rows * nth / (nth - 1) / 100
    for true_s, expected in ((dropped_s, ["time-gaps"]), (even_s, [])):
        recording = make_recording(motion(true_s, rng), unit="deg", time_s=true_s.round(2))
        assert codes(recording) == expected
        assert worst_step(recording, true_s) < 0.01


@pytest.mark.parametrize(
    ("rate_hz", "expected"),
    [
        (None, ["arrival-stamps"]),
        (50, ["arrival-stamps"]),
        (25, ["option-unused", "arrival-stamps"]),
        (100, ["option-unused", "arrival-stamps", "samples-lost"]),
    ],
)
@pytest.mark.parametrize("name", ["witmotion_bursts.txt", "witmotion_same_stamps.txt"])
def test_a_wireless_sensor_and_the_rate_option(data, name, rate_hz, expected):
    recording = read_recording(data / "field" / "pendulum" / name, rate_hz=rate_hz)
    assert codes(recording) == expected
    np.testing.assert_allclose(np.diff(recording.channel("AngleX").time_s), 0.02, rtol=1e-3)
    assert rate_hz != 50 or recording.channels[0].rate_hz == 50


def swing_deg(time_s):
    return 70 * np.cos(6 * time_s) + np.random.default_rng(0).normal(0, 0.1, len(time_s))


def stalled(true_s, rows):
    stamps_s = true_s.copy()
    stamps_s[90 : 90 + rows] = true_s[90 + rows] - 0.001 + 0.0001 * np.arange(rows)
    return stamps_s


@pytest.mark.parametrize("rate_hz", [30, 50, 60])
@pytest.mark.parametrize("fault", ["one late row", "a brief stall", "a clock of 64 Hz"])
def test_the_values_tell_slight_delays_from_uneven_sampling(rate_hz, fault):
    true_s = np.arange(600) / rate_hz
    stamps_s = {
        "one late row": stalled(true_s, 1),
        "a brief stall": stalled(true_s, 3),
        "a clock of 64 Hz": np.ceil(64 * true_s + 0.3) / 64,
    }[fault].round(4)
    delayed = make_recording(swing_deg(true_s), unit="deg", time_s=stamps_s)
    assert codes(delayed) == ["arrival-stamps"]
    assert worst_step(delayed, true_s) < 0.003
    uneven = make_recording(swing_deg(stamps_s), unit="deg", time_s=stamps_s)
    assert "arrival-stamps" not in codes(uneven)
