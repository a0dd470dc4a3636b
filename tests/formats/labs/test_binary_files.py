"""MATLAB, XDF and the formats that MNE reads."""

import struct
import zipfile
import zlib

import h5py
import hdf5storage
import numpy as np
import pytest
from scipy.io import savemat

from evoka import EvokaError, read_recording
from evoka.formats.archives import member_text
from tests.helpers import lab_files

RNG = np.random.default_rng(0)
ROWS = RNG.normal(size=(2, 3000))
CODES = RNG.integers(-2000, 2000, (2, 1000))
STAMPS_S = 5000 + np.arange(3000) / 500


def values_of(recording):
    return np.array([channel.values for channel in recording.channels])


@pytest.fixture(params=["4", "5", "7", "7.3"])
def mat(request, tmp_path):
    def save(**variables):
        if request.param == "7.3":
            for name, value in variables.items():
                if isinstance(value, np.ndarray) and value.dtype.kind == "U":
                    variables[name] = np.array([[*text] for text in value])  # a matrix of letters
            hdf5storage.savemat(
                str(tmp_path / "a.mat"),
                variables,
                store_python_metadata=False,
                truncate_existing=True,
            )
        else:
            version = {"format": min(request.param, "5"), "do_compression": request.param == "7"}
            savemat(tmp_path / "a.mat", variables, **version)
        return tmp_path / "a.mat"

    return save


def test_a_plain_matrix_either_way_up(mat):
    for matrix in (ROWS, ROWS.T):
        recording = read_recording(mat(emg=matrix, patient=lab_files.NAME), rate_hz=500)
        np.testing.assert_array_equal(values_of(recording), ROWS)
        assert lab_files.NAME not in repr(recording)
    with pytest.raises(EvokaError, match=r"--variable with one of: a \(2×3000\), b.*--rate"):
        read_recording(mat(a=ROWS, b=ROWS[0]))


def test_a_rate_or_a_time_beside_the_matrix(mat):
    assert "from the variable Fs" in read_recording(mat(emg=ROWS, Fs=500.0)).notes[0]
    timed = read_recording(mat(emg=ROWS, time_ms=2.0 * np.arange(3000)))
    assert [channel.rate_hz for channel in timed.channels] == [500, 500]


def test_acqknowledge(mat):
    labels, units = np.array(["TA  ", "Sol."]), np.array(["mV", "V "])
    recording = read_recording(
        mat(data=ROWS.T, labels=labels, units=units, isi=0.5, isi_units="ms")
    )
    assert [(c.name, c.unit, c.rate_hz) for c in recording.channels] == [
        ("TA", "mV", 2000),
        ("Sol.", "V", 2000),
    ]
    np.testing.assert_array_equal(values_of(recording), ROWS)


def test_labchart_and_fieldtrip_layouts(tmp_path):
    starts = np.array([[1, 3001], [1501, 4501]])
    labchart = {
        "data": np.r_[ROWS[:, :1500].ravel(), ROWS[:, 1500:].ravel()],
        "datastart": starts,
        "dataend": starts + 1499,
        "titles": ["APB", "ADM"],
        "samplerate": np.full((2, 2), 500.0),
        "unittext": "V",
        "unittextmap": np.ones((2, 2)),
        "tickrate": [1000, 1000],
        "com": [[-1, 2, 250, 1, 1]],
        "comtext": "go",
    }
    trials, times = np.empty(2, object), np.empty(2, object)
    trials[0], trials[1] = np.hsplit(ROWS, 2)
    times[0] = times[1] = np.arange(1500) / 500 - 1
    fieldtrip = {"eeg": {"trial": trials, "time": times, "label": np.array(["APB", "ADM"], object)}}
    for variables, events in ((labchart, {"go": [3.25]}), (fieldtrip, {"time zero": [1, 4]})):
        savemat(tmp_path / "a.mat", variables)
        recording = read_recording(tmp_path / "a.mat")
        np.testing.assert_array_equal(values_of(recording), ROWS)
        assert (recording.channels[1].name, recording.event_times_s()) == ("ADM", events)


def test_xdf_streams_markers_and_losses(tmp_path):
    path, kept = tmp_path / "a.xdf", np.r_[:1000, 1100:3000]
    stamps_s = 5000 + np.arange(3000) / 500.3 + RNG.normal(0, 2e-4, 3000)
    marks = ("Marks", 0, 5000 + np.array([500, 2500]) / 500.3, ["go", "go"])
    path.write_bytes(
        lab_files.xdf(
            ("Amp", 500, stamps_s[kept], ROWS[:, kept]), marks, ("Eye", 500, STAMPS_S, ROWS[:1])
        )
    )
    with pytest.raises(EvokaError, match=r"--stream with one of: 1 or 'Amp' \(2 channels.*'Eye'"):
        read_recording(path)
    recording = read_recording(path, stream="amp")
    assert [(c.name, c.unit, c.rate_hz) for c in recording.channels] == [
        (n, "microvolts", 500) for n in ("E1", "E2")
    ]
    np.testing.assert_array_equal(values_of(recording)[:, kept], ROWS[:, kept])
    assert recording.event_times_s() == {"go": pytest.approx([1, 5], abs=5e-4)}
    assert lab_files.NAME not in repr(recording)
    assert len(read_recording(path, stream=3).channels) == 1
    path.write_bytes(path.read_bytes()[:-100])
    assert "cut short" in read_recording(path, stream=1).notes[-1]


@pytest.mark.parametrize(
    ("write", "uv_per_code"),
    [
        (lab_files.write_nihon_kohden, 3200 / 32768),
        (lab_files.write_nicolet, 0.5),
        (lab_files.write_curry, 1.0),
        (lab_files.write_persyst, 0.5),
    ],
)
def test_eeg_systems_through_mne(evoka, tmp_path, write, uv_per_code):
    path = write(tmp_path / "a", CODES)
    recording = read_recording(path)
    assert [(c.name, c.unit, c.rate_hz) for c in recording.channels] == [
        (n, "µV", 500) for n in ("C3", "C4")
    ]
    np.testing.assert_allclose(values_of(recording), uv_per_code * CODES, atol=0.01)
    assert not any(secret in repr(recording) for secret in (lab_files.NAME, "2023, 3", "'4711'"))
    run = evoka("inspect", path, "--json")
    assert (run.err, run.out[0]) == ("", "{")


def test_eximia_is_in_microvolts_and_has_analogue_triggers(tmp_path):
    codes = RNG.integers(-20, 20, (64, 4350))
    codes[1, [1450, 1451, 2900, 2901]] = 3000
    codes.T.astype("<i2").tofile(tmp_path / "a.nxe")
    recording = read_recording(tmp_path / "a.nxe")
    # Its 16 bits span 5 mV.
    np.testing.assert_allclose(recording.channel("Oz").values, codes[61] * 5000 / 65535)
    assert recording.event_times_s() == {"Trig1": [1, 2]}


def huge_matrix(path):
    shape = struct.pack("<IIii", 5, 8, 50_000, 50_000)
    head = struct.pack("<IIIIII", 14, 2_500_000_048, 6, 8, 8, 0) + shape + b"\1\0\1\0a\0\0\0"
    packed = zlib.compress(head + bytes(1000))
    path.write_bytes(
        b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed
    )


def hdf5(path, add):
    hdf5storage.savemat(str(path), {"a": 1.0}, store_python_metadata=False)
    with h5py.File(path, "a") as file:
        add(file)


def huge_xdf(path):
    raw = lab_files.xdf(("Amp", 500, STAMPS_S, ROWS))
    path.write_bytes(raw.replace(struct.pack("<BI", 4, 3000), struct.pack("<BI", 4, 2**30), 1))


def huge_eximia(path):
    with path.open("wb") as file:
        file.truncate(3 * 10**9)


@pytest.mark.parametrize(
    ("name", "write", "words"),
    [
        ("a.mat", huge_matrix, "samples, over the limit"),
        (
            "a.mat",
            lambda p: hdf5(p, lambda f: f.create_dataset("s/b", (10**5, 10**5), "f8", chunks=True)),
            "samples, over",
        ),
        (
            "a.mat",
            lambda p: hdf5(p, lambda f: f.update(b=h5py.ExternalLink("b.mat", "/"))),
            "data elsewhere",
        ),
        ("a.mat", lambda p: p.write_bytes(b"MATLAB 5.0 MAT-file".ljust(300, b"\1")), "damaged"),
        ("a.xdf", huge_xdf, "samples, over the limit"),
        ("a.xdf", lambda p: p.write_bytes(b"XDF:"), "no stream"),
        ("a.nxe", huge_eximia, "samples, over the limit"),
        ("a.cdt", lambda p: p.write_bytes(bytes(80)), "is missing; keep the files"),
        (
            "a.acq",
            lambda p: p.write_bytes(bytes(range(80))),
            "AcqKnowledge file; save it as.*evoka reads.*XDF",
        ),
        ("a.eeg", lambda p: p.write_bytes(bytes(range(80))), "several programs"),
        ("a.xyz", lambda p: p.write_bytes(bytes(range(80))), "export CSV.*evoka reads.*LabChart"),
    ],
    ids=range(11),
)
def test_refusals_name_the_true_cause(tmp_path, name, write, words):
    write(tmp_path / name)
    with pytest.raises(EvokaError, match=words):
        read_recording(tmp_path / name)


def test_a_matlab_file_with_any_one_byte_wrong_is_read_or_refused(tmp_path):
    """Some of these would crash SciPy's reader, and the process with it."""
    path, refused = tmp_path / "a.mat", 0
    savemat(path, {"s": {"a": np.arange(3.0), "b": "x"}, "fs": 10.0})
    raw = path.read_bytes()
    for at in range(128, len(raw)):
        for byte in (8, 14):
            path.write_bytes(raw[:at] + bytes([byte]) + raw[at + 1 :])
            try:
                read_recording(path)
            except EvokaError:
                refused += 1
    assert 100 < refused < 2 * (len(raw) - 128)


def test_a_table_with_a_recorders_ending_is_still_a_table(tmp_path):
    for ending in ("dat", "data", "raw", "mat", "hdr", "e"):
        (tmp_path / f"a.{ending}").write_text("time_s,a_mV\n0,1\n1,2\n2,4\n")
        assert values_of(read_recording(tmp_path / f"a.{ending}")).tolist() == [[1, 2, 4]]


def test_an_archives_member_is_read_only_within_the_limits(tmp_path):
    path = tmp_path / "a.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "µ\r\n" * 1000)
    assert member_text(path, "a.csv") == "µ\n" * 1000
    raw = bytearray(path.read_bytes())
    for size, words in (
        (10, "damaged"),
        (3 * 10**8, "limit of 200 MB"),
        (10**9, "limit of 400 MB"),
    ):
        struct.pack_into("<I", raw, raw.index(b"PK\x01\x02") + 24, size)
        path.write_bytes(raw)
        with pytest.raises(EvokaError, match=words):
            member_text(path, "a.csv")


def test_a_matrix_with_more_sweeps_than_samples(mat):
    sweeps = np.random.default_rng(0).normal(size=(130, 110))
    for matrix in (sweeps, sweeps.T):
        recording = read_recording(mat(emg=matrix, time_ms=np.arange(110) / 2))
        np.testing.assert_array_equal(values_of(recording), sweeps)
        assert not recording.notes
    assert "110 series of 130 samples" in read_recording(mat(emg=sweeps), rate_hz=2000).notes[0]
