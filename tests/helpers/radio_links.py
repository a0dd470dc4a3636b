"""A sensor that samples evenly, behind a link that delivers its samples late or not at all."""

import numpy as np

DURATION_S = 14


def swing(time_s, rng):
    """A leg that is held, and then swings to rest, in degrees."""
    since_s = np.maximum(time_s - 2, 0)
    angle = 85 * np.exp(-0.45 * since_s) * np.cos(2 * np.pi * 0.95 * since_s)
    return angle + rng.normal(0, 0.05, len(time_s))


def taps(time_s, rng):
    return (
        40 - 34 * np.cos(2 * np.pi * rng.uniform(1.5, 4) * time_s) + rng.normal(0, 0.5, len(time_s))
    )


def motion(time_s, rng):
    return (swing, taps)[rng.integers(2)](time_s, rng)


def in_packets(rng, lost_share=0.0):
    """The true times of the samples that arrived, and their stamps. Packets are of one size."""
    rate_hz = rng.choice([20, 50, 60, 100, 200]) * rng.uniform(0.99, 1.01)
    size = rng.choice([size for size in (2, 3, 4, 5, 8, 10, 20) if 0.02 < size / rate_hz < 0.3])
    true_s = np.arange(int(DURATION_S * rate_hz / size) * size) / rate_hz
    sent_s = true_s[size - 1 :: size]
    jitter_s = rng.uniform(0.01, 0.1) * size / rate_hz
    return _delivered(rng, true_s, sent_s, np.arange(len(true_s)) // size, jitter_s, lost_share)


def polled(rng, lost_share=0.0):
    """Whatever has gathered is sent at fixed intervals, so that bursts differ in size."""
    rate_hz = rng.choice([50, 60, 100, 200]) * rng.uniform(0.99, 1.01)
    interval_s = rng.choice([0.03, 0.045, 0.05, 0.075, 0.1])
    true_s = np.arange(int(DURATION_S * rate_hz)) / rate_hz
    packets = np.ceil(true_s / interval_s).astype(int)
    sent_s = np.arange(packets[-1] + 1) * interval_s
    return _delivered(rng, true_s, sent_s, packets, rng.uniform(0.0003, 0.003), lost_share)


def _delivered(rng, true_s, sent_s, packets, jitter_s, lost_share):
    delays_s = 0.01 + rng.exponential(jitter_s, len(sent_s))
    is_late = rng.random(len(sent_s)) < rng.choice([0, 0.02])
    delays_s += is_late * rng.uniform(0, 3, len(sent_s)) * (sent_s[1] - sent_s[0])
    is_lost = np.zeros(len(sent_s), bool)
    if lost_share:  # not at the very ends, where a loss only shortens the recording
        inner = np.arange(len(sent_s) // 10, len(sent_s) * 9 // 10)
        is_lost[rng.choice(inner, 1 + int(lost_share * len(sent_s)), replace=False)] = True
    kept = ~is_lost[packets]
    stamps_s = (sent_s + delays_s)[packets[kept]]
    handling_s = np.arange(kept.sum()) * rng.choice([0, 0.0002, 0.001])  # of each row in turn
    stamps_s = np.maximum.accumulate(stamps_s - handling_s) + handling_s
    return true_s[kept], np.round(stamps_s, 3)
