import numpy as np
import pytest

from evoka import EvokaError, read_recording
from tests.helpers.handmade_files import write_brainvision

ROWS = [[0, 0, 100, 0, 0, 0], [1, 2, 3, 4, 5, 6]]
ENTRIES = ["Oz,,0.5,µV", "C3,,,"]
MARKERS = ["New Segment,,1,1,0", "Stimulus,S  1,3,1,0"]


def values_of(recording):
    return [channel.values.tolist() for channel in recording.channels]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"BinaryFormat": "INT_32"},
        {"BinaryFormat": "IEEE_FLOAT_32", "DataOrientation": "VECTORIZED"},
    ],
)
def test_a_marker_counts_from_1_and_so_lands_on_its_sample(tmp_path, keys):
    path = write_brainvision(tmp_path / "a.vhdr", ROWS, ENTRIES, MARKERS, **keys)
    recording = read_recording(path)
    assert values_of(recording) == [[0, 0, 50, 0, 0, 0], ROWS[1]]
    assert [channel.unit for channel in recording.channels] == ["µV", "µV"]
    assert [(event.time_s, event.label) for event in recording.events] == [(0.002, "Stimulus/S  1")]


@pytest.mark.parametrize(("encoding", "word"), [("cp1252", "Süd–Ost"), ("cp932", "刺激")])
def test_ansi_code_pages(tmp_path, encoding, word):
    entries = [f"{word},,1,{'µ' if encoding == 'cp1252' else 'μ'}V", r"a\1b,,1,mV"]
    markers = [f"Comment,{word},2,1,0"]
    path = write_brainvision(tmp_path / "a.vhdr", ROWS, entries, markers, encoding=encoding)
    recording = read_recording(path)
    assert [channel.name for channel in recording.channels] == [word, "a,b"]
    assert recording.channels[0].unit in ("µV", "μV")
    assert recording.events[0].label == f"Comment/{word}"


@pytest.mark.parametrize("old_name_is_taken", [False, True])
def test_a_renamed_set_is_read_and_not_whatever_now_has_the_old_name(tmp_path, old_name_is_taken):
    path = write_brainvision(tmp_path / "new.vhdr", ROWS, ENTRIES, MARKERS, named="old")
    if old_name_is_taken:
        write_brainvision(tmp_path / "old.vhdr", np.ones((2, 9)), ENTRIES, ["Stimulus,S  9,5,1,0"])
    recording = read_recording(path)
    assert values_of(recording)[1] == ROWS[1]
    assert recording.event_times_s() == {"Stimulus/S  1": [0.002]}
    assert "Read new.eeg and new.vmrk" in recording.notes[0]


def test_samples_as_text_with_decimal_commas(tmp_path):
    keys = {"DataFormat": "ASCII", "DecimalSymbol": ",", "SkipLines": 1}
    path = write_brainvision(tmp_path / "a.vhdr", ROWS, ENTRIES, **keys)
    (tmp_path / "a.eeg").write_text("Oz C3\n1,5 2\n-3 4,250\n")
    assert values_of(read_recording(path)) == [[0.75, -1.5], [2, 4.25]]


def test_missing_and_short_parts(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", ROWS, ENTRIES, MARKERS)
    samples = tmp_path / "a.eeg"
    samples.write_bytes(samples.read_bytes()[:-1])
    (tmp_path / "a.vmrk").unlink()
    recording = read_recording(path)
    assert values_of(recording)[1] == ROWS[1][:5]
    assert "no events" in recording.notes[0]
    assert "cut short" in recording.notes[1]
    path.write_bytes(path.read_bytes().replace(b"MULTIPLEXED", b"VECTORIZED"))
    with pytest.raises(EvokaError, match="cut short"):
        read_recording(path)
    samples.unlink()
    with pytest.raises(EvokaError, match=r"a\.eeg is missing"):
        read_recording(path)
