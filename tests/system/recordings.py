"""The guest's recordings, read by MNE and compared with what `chips/` sent."""

import hashlib

import mne
import numpy as np

from evoka import read_recording

CLOCK_RATIO = 62500 / 62250
PATTERN_STEP, PATTERN_LENGTH, PATTERN_CODES = 23, 61, 4
RESPONSE_S = 0.02


def read(path):
    """Both evoka and MNE must open it."""
    raw = mne.io.read_raw_bdf(path, preload=True, stim_channel=None, verbose="error")
    assert len(read_recording(path).channels[0].values) > 0
    return raw


def check_sources(folder, summaries):
    """One result for each recording, made from the bytes that are there now."""
    sums = [(p.name, hashlib.sha256(p.read_bytes()).hexdigest()) for p in folder.glob("*.bdf")]
    assert sorted(sums) == sorted((each["source"], each["sha256"]) for each in summaries)
    for name, _ in sums:
        read(folder / name)


def check_coil(raw, codes):
    found = np.rint(raw.get_data()[0] / 3.3 * 4096)
    sent = [np.resize(np.roll(codes, shift), len(found)) for shift in range(len(codes))]
    is_sound = _unmarked(raw)
    assert any(np.array_equal(found[is_sound], each[is_sound]) for each in sent), found


def check_electrodes(raw, nominal_hz, gain):
    """Returns how many values were compared: all but the marked ones and the responses."""
    assert abs(raw.info["sfreq"] / (nominal_hz * CLOCK_RATIO) - 1) < 1e-5, raw.info["sfreq"]
    is_compared = _unmarked(raw)
    for time_s in _stimuli_s(raw):
        is_compared &= np.abs(raw.times - time_s) > RESPONSE_S
    volts = raw.get_data([name for name in raw.ch_names if name != "Trigger loop"])
    codes = np.rint(volts * gain / 4.5 * 2**23)[:, is_compared]
    steps = np.flatnonzero(is_compared) * PATTERN_STEP + np.arange(len(codes))[:, None]
    sent = (steps - steps[0, 0] + codes[0, 0] / PATTERN_CODES) % PATTERN_LENGTH * PATTERN_CODES
    assert np.array_equal(codes, sent), np.argwhere(codes != sent)
    return codes.size


def check_stimuli(raw, pulses, width_s):
    rose_s, widths_s = np.transpose(pulses)
    assert np.all((widths_s >= width_s) & (widths_s < 1.5 * width_s)), widths_s
    assert len(marked_s := _stimuli_s(raw)) == len(rose_s)
    assert np.ptp(marked_s - rose_s) * raw.info["sfreq"] < 1.1, marked_s - rose_s


def _stimuli_s(raw):
    return raw.annotations.onset[raw.annotations.description == "stimulus"]


def _unmarked(raw):
    is_sound = ~np.isnan(raw.get_data([0], reject_by_annotation="NaN", verbose="error")[0])
    assert is_sound.mean() > 0.8, "much of the recording is marked as bad"
    return is_sound
