"""What other readers of EDF and BDF have got wrong, each in a small file of known values."""

import numpy as np
import pytest

from evoka import EvokaError, read_recording
from evoka.formats.physical_units import microvolts_per_unit
from evoka.recording import Event
from tests.helpers.handmade_files import Signal, edf_bytes

RAMP = np.arange(40) - 20
C3 = Signal("C3", "uV", RAMP, 10)


@pytest.fixture
def read(tmp_path):
    def read(signals, cut_bytes=0, **options):
        raw = edf_bytes(signals, **options)
        (tmp_path / "a.edf").write_bytes(raw[: len(raw) - cut_bytes])
        return read_recording(tmp_path / "a.edf")

    return read


@pytest.mark.parametrize("bdf", [False, True])
def test_each_channel_has_its_own_unit_scale_and_rate(read, bdf):
    recording = read(
        [
            Signal("a", "mV", RAMP, 10, physical=(-1, 1)),
            Signal("b", "µV", RAMP[:20], 5, physical=(1000, -1000)),
            Signal("c", "nV", RAMP[:4], 1, physical=(0, 2000000)),
        ],
        record_s=0.5,
        bdf=bdf,
    )
    assert [channel.rate_hz for channel in recording.channels] == [20, 10, 2]
    expected_uv = [RAMP, -RAMP[:20], 1000 + RAMP[:4]]
    for channel, values in zip(recording.channels, expected_uv, strict=True):
        values_uv = channel.values * microvolts_per_unit(channel.unit, "V")
        np.testing.assert_allclose(values_uv, values, atol=1e-9)


@pytest.mark.parametrize("unit", ["", "counts"])
def test_an_empty_or_unknown_unit_is_kept_and_never_taken_for_a_voltage(read, unit):
    (channel,) = read([Signal("a", unit, RAMP, 10)]).channels
    assert (channel.unit, channel.values.tolist()) == (unit, RAMP.tolist())
    with pytest.raises(EvokaError, match="give --unit"):
        microvolts_per_unit(channel.unit, None)


def test_duplicate_labels_are_both_kept_and_neither_is_guessed(read):
    recording = read([C3, Signal("C3", "uV", -RAMP, 10), Signal("C3-0", "uV", 0 * RAMP, 10)])
    assert [channel.name for channel in recording.channels] == ["C3-1", "C3-2", "C3-0"]
    assert recording.channel("C3-2").values[0] == 20
    with pytest.raises(EvokaError, match="3 channels match 'c3'; give --channel with one of: C3-1"):
        recording.channel("c3")


@pytest.mark.parametrize("label", ["EEG C3-Ref", "c3", "C3..", "EEG C3", "C3-A2", "eeg_c3-REF"])
def test_labels_that_mean_c3(read, label):
    others = [Signal(name, "uV", 0 * RAMP, 10) for name in ("FC3", "C30", "C3-P3")]
    assert read([*others, Signal(label, "uV", RAMP, 10)]).channel("C3").name == label


def test_events_count_from_the_first_sample_when_the_start_has_a_fraction(read):
    recording = read([C3], onsets_s=0.25 + np.arange(4), notes=[(1.75, "go")])
    assert recording.events == (Event(1.5, "go"),)


def test_discontinuous_records_lie_at_their_true_times(read):
    slow = Signal("slow", "uV", RAMP[:8], 2)
    recording = read([C3, slow], kind="D", onsets_s=[0.5, 1.5, 5, 6], notes=[(5.2, "go")])
    fast, slow = recording.channels
    np.testing.assert_array_equal(fast.values, [*RAMP[:20], *[np.nan] * 25, *RAMP[20:]])
    np.testing.assert_array_equal(slow.values, [*RAMP[:4], *[np.nan] * 5, *RAMP[4:8]])
    assert recording.bad_spans_s() == [(2, 4.5)]
    assert fast.values[round(10 * recording.event_times_s()["go"][0])] == RAMP[22]
    assert "gaps in time: 1, of 2.5 s" in recording.notes[0]


def test_a_file_that_is_only_called_discontinuous_has_no_gap(read):
    recording = read([C3], kind="D")
    assert (len(recording.channels[0].values), recording.events, recording.notes) == (40, (), ())


def test_records_that_overlap_are_refused(read):
    with pytest.raises(EvokaError, match="backwards after 1 s"):
        read([C3], kind="D", onsets_s=[0, 1, 1.5, 3])


@pytest.mark.parametrize(
    ("options", "length", "words"),
    [
        ({"cut_bytes": 5}, 30, "cut short: its header promises 4 s"),
        ({"stated": -1}, 40, "never closed"),
        ({"stated": -1, "cut_bytes": 1210, "bdf": True}, 30, "never closed"),
        ({"stated": 2}, 40, "longer than the 2 s"),
    ],
)
def test_only_whole_records_are_read_whatever_the_header_says(read, options, length, words):
    recording = read([C3], **options)
    assert recording.channels[0].values.tolist() == RAMP[:length].tolist()
    assert words in recording.notes[0]


def test_every_bit_of_a_status_code_counts_and_the_amplifiers_bits_do_not(read):
    codes = np.full(40, -0x6D0000)
    codes[[3, 4, 5, 20, 21]] += [0xFFFF, 0xFFFF, 0x8000, 0x0100, 1]
    codes[30:] += 0x010000
    status = Signal("Status", "Boolean", codes, 10, physical=(-1, 1), digital=(-8388608, 8388607))
    times_s = read([C3, status], bdf=True, kind="").event_times_s()
    assert times_s == {"65535": [0.3], "32768": [0.5], "256": [2.0], "1": [2.1]}


def test_a_plain_edf_has_its_events_in_a_trigger_channel(read):
    trigger = Signal("Trigger", "", 7 * (RAMP == 0), 10)
    assert read([C3, trigger], kind="").events == (Event(2.0, "7"),)


def test_an_annotation_in_latin_1_is_read_and_the_patient_is_not(read):
    recording = read([C3], notes=[(1, "Reiz über".encode("latin-1"), 0.5)])
    assert recording.events == (Event(1, "Reiz über", 0.5),)
    assert "Doe" not in repr(recording)


def test_records_that_leap_are_a_gap_even_if_the_header_says_continuous(read):
    recording = read([C3], onsets_s=[0, 1, 5, 6], notes=[(5.5, "go")])
    assert recording.bad_spans_s() == [(2, 5)]
    assert recording.channels[0].values[55] == RAMP[25]
    for careless_s in ([0, 0, 0, 0], [0, 1.1, 2.2, 3.3]):
        assert read([C3], onsets_s=careless_s).channels[0].values.tolist() == RAMP.tolist()


def test_a_trigger_channel_gives_the_events_that_the_annotations_lack(read):
    trigger = Signal("Trigger", "", 5 * (RAMP % 20 == 3), 10)
    started = read([trigger], notes=[(0, "Recording starts")])
    assert started.event_times_s() == {"Recording starts": [0], "5": [0.3, 2.3]}
    assert read([trigger], notes=[(0.3, "5"), (2.3, "5")]).event_times_s() == {"5": [0.3, 2.3]}


def test_a_return_to_lines_that_are_always_high_is_no_event(read):
    status = Signal("Status", "", 0xFF00 + 5 * (RAMP % 20 == 3), 10)
    assert read([status], bdf=True).event_times_s() == {"65285": [0.3, 2.3]}
