import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka import EvokaError, read_recording
from evoka.formats.labs.stamps import follow_stamps
from tests.helpers import lab_files

RNG = np.random.default_rng(0)
BLOCKS = RNG.normal(size=(3, 2, 60)).round(4)
RANGES = [["10.00 mV", "5.000 V"]] * 3
SIGNALS = {
    "EMG 1": (1259.2593, "mV", RNG.normal(size=630).round(4)),
    "ACC X": (148.1481, "G", RNG.normal(size=74).round(4)),
}
EXG = RNG.normal(size=(8, 1500)).round(2)
TEXTS = {
    "labchart": lab_files.labchart(BLOCKS, ["APB", "Force"], RANGES, 1000, start_s=-0.01),
    "acqknowledge": lab_files.acqknowledge(BLOCKS[0]),
    "emgworks": lab_files.emgworks({n: (hz, u, v[:40]) for n, (hz, u, v) in SIGNALS.items()}),
    "discover": lab_files.discover({n: (hz, u, v[:40]) for n, (hz, u, v) in SIGNALS.items()}),
    "openbci": lab_files.openbci(EXG[:4], range(40)),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("labs") / "a.txt"

    def read(text, **options):
        path.write_text(text, encoding="utf-8", newline="")
        return read_recording(path, **options)

    return read


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("timed", [True, False])
def test_labchart_blocks_lie_end_to_end_with_their_comments(read, mark, timed):
    comments = {(1, 5): "#* go #2 stop "}
    text = lab_files.labchart(
        BLOCKS, ["APB", "Force"], RANGES, 1000, comments=comments, timed=timed
    )
    recording = read(text.replace(".", mark))
    assert [(c.name, c.unit, c.rate_hz) for c in recording.channels] == [
        ("APB", "mV", 1000),
        ("Force", "V", 1000),
    ]
    np.testing.assert_array_equal([c.values for c in recording.channels], np.hstack(BLOCKS))
    assert recording.event_times_s() == {"go": [0.065], "stop": [0.065]}
    assert [s.start_s for s in recording.segments] == pytest.approx([0, 0.06, 0.12])


def test_a_labchart_range_that_changes_is_converted(read):
    ranges = [["10.00 mV", "5 V"], ["500.0 µV", "5 V"], ["2.000 V", "5 V"]]
    values = read(lab_files.labchart(BLOCKS, ["APB", "Force"], ranges, 1000)).channels[0].values
    np.testing.assert_allclose(values, (BLOCKS[:, 0] * [[1], [1e-3], [1e3]]).ravel())


def test_unlike_labchart_blocks_are_read_one_at_a_time(read):
    text = "".join(
        lab_files.labchart([b], ["APB", "Force"], RANGES[:1], hz)
        for b, hz in zip(BLOCKS, (1000, 2000, 500), strict=True)
    )
    with pytest.raises(EvokaError, match="give --segment with a number from 1 to 3"):
        read(text)
    second = read(text, segment=2)
    assert (second.layout, second.channels[0].rate_hz, second.notes) == ("continuous", 2000, ())
    np.testing.assert_array_equal(second.channels[0].values, BLOCKS[1, 0])
    with pytest.raises(EvokaError, match="no segment 4"):
        read(text, segment=4)


def test_labchart_slower_channels_lost_rows_and_thinned_exports(read):
    block = BLOCKS[0].copy()
    block[1, np.arange(60) % 10 > 0] = np.nan
    lines = lab_files.labchart([block], ["APB", "Force"], RANGES[:1], 1000).splitlines(True)
    recording = read("".join(lines[:29] + lines[31:]))
    assert [c.rate_hz for c in recording.channels] == [1000, 100]
    assert np.flatnonzero(np.isnan(recording.channels[0].values)).tolist() == [23, 24]
    assert [finding.code for finding in recording.findings] == ["time-gaps"]
    assert read("".join(lines[:6] + lines[6::2])).channels[0].rate_hz == 500


@pytest.mark.parametrize(
    "text",
    [
        lab_files.emgworks(SIGNALS),
        lab_files.emgworks(SIGNALS, filler="0"),
        lab_files.emgworks(SIGNALS).replace(",", ";").replace(".", ","),
        lab_files.discover(SIGNALS),
        lab_files.discover(SIGNALS, timed=False),
        lab_files.discover(SIGNALS).replace(",", ";").replace(".", ","),
    ],
    ids=range(6),
)
def test_each_delsys_channel_keeps_its_rate_and_unit(read, text):
    recording = read(text)
    for channel, (name, (rate_hz, unit, values)) in zip(
        recording.channels, SIGNALS.items(), strict=True
    ):
        assert (channel.name.removeprefix("Biceps: "), channel.unit) == (name, unit)
        assert channel.rate_hz == pytest.approx(rate_hz, rel=1e-6)
        np.testing.assert_array_equal(channel.values, values)
    assert recording.event_times_s() == ({"go": [0.25]} if "Discover" in text else {})
    assert not recording.findings


def test_a_delsys_channel_is_never_dropped_in_silence(read):
    text = lab_files.discover(SIGNALS)
    assert len(read(text.replace("1259.2593 Hz", "")).channels) == 2
    assert read(text.replace(" Hz", "\u00a0Hz")).channels[0].rate_hz == 1259.2593
    with pytest.raises(EvokaError, match="has no time"):
        read(text.replace("\n0, ", "\n, ", 1))


@pytest.mark.parametrize("separator", "\t,")
@pytest.mark.parametrize("timed", [True, False])
def test_acqknowledge_text(read, separator, timed):
    text = lab_files.acqknowledge(BLOCKS[0], separator, timed=timed)
    recording = read(text)
    assert [(c.unit, c.rate_hz) for c in recording.channels] == [("mV", 2000), ("", 2000)]
    np.testing.assert_array_equal([c.values for c in recording.channels], BLOCKS[0])
    assert (recording.notes, lab_files.NAME in repr(recording)) == ((), False)
    assert "promises 60" in read("".join(text.splitlines(True)[:-5])).notes[0]


@pytest.mark.parametrize("has_headings", [True, False])
@pytest.mark.parametrize("stride", [1, 2])
def test_openbci_samples_that_were_lost_become_gaps(read, stride, has_headings):
    lost = [*range(300, 304), *range(600, 600 + 256 + 14)]
    arrived = [n for n in range(1500) if n not in lost]
    recording = read(
        lab_files.openbci(EXG, arrived, stride=stride, has_headings=has_headings, marked=[400])
    )
    assert [c.unit for c in recording.channels].count("µV") == 8
    expected = np.where(np.isin(np.arange(1500), lost), np.nan, EXG[7])
    np.testing.assert_array_equal(recording.channels[7].values, expected)
    assert recording.event_times_s() == ({"2": [1.6]} if has_headings else {})


def test_openbci_stamps_that_contradict_the_header_spoil_everything(read):
    text = lab_files.openbci(EXG, range(1500), rate_hz=200).replace("= 200.0", "= 250.0")
    assert [(f.code, f.spoils) for f in read(text).findings] == [("samples-lost", ("*",))]


@pytest.mark.parametrize("seed", range(20))
def test_delays_are_no_losses_and_losses_are_placed(seed):
    rng = np.random.default_rng(seed)
    rate_hz, burst = rng.choice([100, 250, 1000]), rng.choice([1, 4, 16])
    numbers = np.arange(20 * rate_hz)
    arrived_s = (numbers // burst + 1) * burst / (rate_hz * rng.uniform(0.995, 1.005))
    stamps_s = arrived_s + rng.exponential(0.001, len(numbers))[numbers // burst]
    stall = slice(5 * rate_hz, 5 * rate_hz + rate_hz // 2)
    stamps_s[stall] = stamps_s[stall].max()
    whole = follow_stamps(stamps_s, numbers, rate_hz)
    assert (whole.slots[-1], whole.findings(rate_hz)) == (numbers[-1], ())
    kept = (numbers < 12 * rate_hz) | (numbers >= 13 * rate_hz)
    lossy = follow_stamps(stamps_s[kept], np.arange(kept.sum()), rate_hz)
    assert np.median(np.abs(lossy.slots - numbers[kept])[-rate_hz:]) <= 2
    assert not lossy.findings(rate_hz)


@pytest.mark.parametrize("kind", TEXTS)
@settings(max_examples=80)
@given(
    place=st.floats(0, 1),
    cut=st.sampled_from([0, 1, 5, 60, 10**6]),
    put=st.sampled_from(["", "\n", "\t", ",", "-", "9e9", "x", "NaN", "0"]),
)
def test_damage_gives_a_recording_or_a_refusal(read, kind, place, cut, put):
    text = TEXTS[kind]
    at = round(place**3 * len(text))
    try:
        recording = read(text[:at] + put + text[at + cut :])
    except EvokaError as error:
        assert "\n" not in str(error)  # noqa: PT017
    else:
        assert all(c.rate_hz > 0 and len(c.values) for c in recording.channels)


@pytest.mark.parametrize("mark", ".,")
def test_labchart_with_one_channel_no_time_and_a_further_header_row(read, mark):
    text = lab_files.labchart(
        BLOCKS[:, :1], ["APB"], [["10.00 mV"]] * 3, 1000, comments={(1, 5): "#* go"}, timed=False
    )
    recording = read(text.replace("Range=", "Block Note=\tDoe\r\nRange=").replace(".", mark))
    np.testing.assert_array_equal(recording.channel("APB").values, BLOCKS[:, 0].ravel())
    assert (recording.channels[0].unit, recording.event_times_s()) == ("mV", {"go": [0.065]})
    assert lab_files.NAME not in repr(recording)


def test_labchart_blocks_below_one_header_are_named_as_such(read):
    lines = TEXTS["labchart"].splitlines()
    with pytest.raises(EvokaError, match=r"time starts again.*a header for each block"):
        read("\n".join(lines[:6] + [line for line in lines if "=" not in line]) + "\n")


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("first", [7, 8], ids=["no headings", "no counts"])
def test_acqknowledge_without_its_last_header_rows_loses_no_sample(read, timed, first):
    lines = lab_files.acqknowledge(BLOCKS[0], timed=timed).splitlines()
    recording = read("\n".join(lines[:first] + lines[9:]) + "\n")
    np.testing.assert_array_equal([c.values for c in recording.channels], BLOCKS[0])
