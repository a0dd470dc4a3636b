import numpy as np
import pytest

from evoka.errors import EvokaError
from evoka.exams.fwave.summary import INTAKE
from evoka.formats.physical_units import known_unit
from evoka.formats.tables.headings import name_and_unit
from evoka.formats.tables.uniform_sampling import as_sweeps
from evoka.formats.text import decode

ROWS = "-0.5,1.5,-2\n-0.25,2.25,3\n0,4,5.125\n0.25,6,7\n"
TABLE = "time_ms,a (µV),b (µV)\n" + ROWS
CADWELL = (
    'Test Name,F\nPatient Name,"Doe, Jo"\nms/Sample,0.25,0.25\nSamples,3,3\n'
    "Trace Data (µV),1.5,2\n,3,4\n,5,6\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        recording = INTAKE.read_file(path)
        return recording if recording.layout == "values" else as_sweeps(recording)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        TABLE.replace("µ", "μ").replace("a (", "波形 (").encode("cp932"),
        ("ｻﾝﾌﾟﾘﾝｸﾞ周期,4kHz\n" + TABLE.replace("µ", "μ")).encode("cp932"),
        ("測定データ被験者番号\n" * 3 + TABLE + ",,\n" * 200).encode("utf-16-le"),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", ", "),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace("\n", ",,\n\n"),
        "Study 12, left; ulnar\n2024\n\n" + TABLE,
        "# " + TABLE,
        "time_ms,a_uV,b_uV,remark\n" + ROWS.replace("\n", ",checked\n"),
        "who,time_ms,a_uV,b_uV\n" + "".join(f"P01,{row}\n" for row in ROWS.split()),
        "Time [ms],A [uV],B [uV]\n" + ROWS,
        "Time Ms,Sweep 1 u V,Sweep 2 u V\n" + ROWS,
        "time milli seconds,a micro volts,b (micro-volt)\n" + ROWS,
        "4000,2,1\ntime,a,b\nms,uV,uV\n" + ROWS,
        "TIME_MS,a_uv,b_uv\n" + ROWS,
        "time,a,b\nms,uV,uV\n" + ROWS,
        "time_ms  a_uV  b_uV\n" + ROWS.replace(",", "   "),
        ",time_ms,a_uV,b_uV\n" + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.split())),
    ],
)
def test_one_table_saved_in_many_ways(read, content):
    recording = read(content)
    assert [c.values.tolist() for c in recording.channels] == [[1.5, 2.25, 4, 6], [-2, 3, 5.125, 7]]
    assert {known_unit(channel.unit) for channel in recording.channels} == {"uv"}
    assert (recording.start_s, recording.channels[0].rate_hz) == pytest.approx((-0.0005, 4000))


@pytest.mark.parametrize("decimals", [1, 2, 3])
def test_times_rounded_in_print(read, decimals):
    rows = "".join(f"{index / 6.4:.{decimals}f},1\n" for index in range(640))
    assert read("time_ms,a\n" + rows).channels[0].rate_hz == pytest.approx(6400, rel=1e-4)


def test_a_column_without_numbers_is_not_dropped_in_silence(read):
    assert "'b'" in read("time_ms,a,b\n" + "".join(f"{t},1,n/a\n" for t in range(9))).notes[0]


def test_a_first_row_of_stimulus_strengths_is_no_sample(read):
    recording = read("0,1.5,2\n" + "".join(f"{index / 4},7,8\n" for index in range(200)))
    assert [np.unique(channel.values).tolist() for channel in recording.channels] == [[7], [8]]
    assert "read as ms" in recording.notes[0]


@pytest.mark.parametrize(
    "text",
    ["f_m_percent\n1.19\n0\n12.5\n", "F/M (%)\n1,19\n0\n12,5\n", "n,F/M %\n1,1.19\n2,0\n3,12.5"],
)
def test_ratio_lists(read, text):
    assert read(text).channels[0].values.tolist() == [1.19, 0, 12.5]


def test_a_blank_row_in_a_ratio_list_is_not_dropped_in_silence(read):
    assert "write 0" in read("f_m_percent\n1\n2\n\n3\n").notes[0]


def test_cadwell_leaves_the_patients_name_behind(read):
    recording = read(CADWELL, "latin-1")
    assert [channel.values.tolist() for channel in recording.channels] == [[1.5, 3, 5], [2, 4, 6]]
    assert (recording.start_s, recording.channels[0].rate_hz) == (None, 4000)
    assert "Doe" not in repr(recording)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("time_ms,a\n", "no rows of numbers"),
        (b"PK\x03\x04rest", "workbook is damaged"),
        (b"\xd0\xcf\x11\xe0rest", "save it as xlsx or CSV"),
        (TABLE.replace("2.25", "#DIV/0!"), "line 3: '#DIV/0!'"),
        (TABLE.replace("1.5", "inf"), "line 2: 'inf'"),
        ("f_m_percent\nn/a\n1\n2\n", "line 2 has no value.*write 0"),
        ("who,F/M (%)\na,1\nb,2\nc,3\nMean,2\n", "line 5 holds 'Mean'"),
        (TABLE.replace("-0.5", "about -0.5"), "line 2: 'about -0.5'"),
        (TABLE.replace("2.25", "2,25"), "line 3 has 4 cells"),
        (TABLE.replace("\n0,", "\n-0.3,"), "backwards at line 4"),
        (
            "time_ms,a\n" + "".join(f"{t / 10},1\n" for t in range(400) if t != 200),
            "gap after 19.9",
        ),
        ("time_ms\ta\n0\t1,234\n1\t999\n2\t5\n", "decimals or thousands"),
        ("time,a\n0,1\n0.001,1\n0.002,1\n", "name it time_ms or time_s"),
        ("depth,a\n" + "1,2\n" * 5, "no column is named time_ms"),
        ("F/M\n0.01\n0.02\n", "in %"),
        (CADWELL.replace("Samples,3,3", "Samples,9,9"), "promises 9 samples"),
        (CADWELL.replace("0.25,0.25", "0.25,0.5"), "one sweep speed"),
    ],
)
def test_refusals_name_the_cause(read, text, words):
    with pytest.raises(EvokaError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((t, "cp1252") for t in ("Reiz–stark", "Müller’s", "a (µV)", "„Größe“ 5°", "été–hiver")),
        *((t, "cp932") for t in ("ﾃﾞｰﾀ名,角度(°)", "ﾁｬﾝﾈﾙ1", "time(秒)", "EMGμV", "A被験者")),
    ],
)
def test_latin_and_japanese_code_pages_are_told_apart(text, encoding):
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("heading", ["emg_m_V", "emg_u_V", "speed cm/s", "Torque N m", "50 V"])
def test_the_end_of_a_longer_unit_or_a_stimulus_strength_is_no_unit(heading):
    assert known_unit(name_and_unit(heading)[1]) is None


def test_a_micro_sign_stays_as_typed():
    assert name_and_unit("a (\u00b5V)") == ("a", "\u00b5V")


def test_a_mean_beside_the_sweeps_is_no_sweep(read):
    recording = read("time_ms,a_uV,Mean (uV)\n" + ROWS)
    assert [channel.name for channel in recording.channels] == ["a"]
    assert "Mean (uV)" in recording.notes[0]


def test_percent_signs_in_the_cells_state_the_unit(read):
    assert read("F/M\n1.2%\n0%\n2.5%\n").channels[0].values.tolist() == [1.2, 0, 2.5]


def test_thousands_in_one_column_and_decimal_commas_in_another(read):
    recording = read("time_ms;a_uV\n998;1,5\n999;2,5\n1.000;3\n1.001;4\n")
    assert (recording.channels[0].rate_hz, recording.channels[0].values[0]) == (1000, 1.5)


def test_a_continuous_record_in_seconds_is_not_taken_for_a_sweep_in_ms(read):
    with pytest.raises(EvokaError, match="states no unit"):
        read("time,a_uV\n" + "".join(f"{index / 500},1\n" for index in range(10_500)))
