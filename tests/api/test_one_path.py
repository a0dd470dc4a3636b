"""The command and the function take the same options, and give the same summary."""

import numpy as np
import pytest

import evoka as api

TIME_S = np.arange(1500) / 100
DISTANCE_MM = 30 - 30 * np.cos(2 * np.pi * 2.5 * TIME_S)


def test_the_function_takes_the_table_options_of_the_command(evoka, tmp_path):
    rows = (f"{1000 * t:.0f};{mm:.3f}\n" for t, mm in zip(TIME_S, DISTANCE_MM, strict=True))
    (tmp_path / "a.txt").write_text("".join(rows).replace(".", ","))
    typed = ["--columns", "time,distance_mm", "--time-unit", "ms", "--decimal", "comma"]
    summary = api.analyze_tapping(
        "a.txt", columns=["time", "distance_mm"], time_unit="ms", decimal="comma"
    )
    assert summary.metrics["interval_mean"].value == pytest.approx(0.4, rel=1e-3)
    assert summary.to_json() == evoka("analyze", "tapping", "a.txt", *typed, "--json").out.strip()


@pytest.mark.parametrize(
    ("exam", "typed", "keywords"),
    [
        ("fwave", "--nerve radial", {"nerve": "Radial"}),
        ("fwave", "--m-window nan 3", {"m_window_ms": (np.nan, 3)}),
        ("fwave", "--stimulus-ms inf", {"stimulus_ms": np.inf}),
        ("fwave", "--exclude 9-3", {"exclude": "9-3"}),
        ("tms", "--band gamma", {"band": "gamma"}),
        ("pendulum", "--l1 nan", {"l1_m": np.nan}),
        ("tapping", "--rate nan", {"rate_hz": np.nan}),
        ("tapping", "--set x=1", {"settings": {"x": 1}}),
        ("emg", "--spacing-mm 0", {"spacing_mm": 0}),
    ],
)
def test_an_odd_value_gets_one_message_before_any_file_is_read(evoka, exam, typed, keywords):
    with pytest.raises(api.EvokaError) as refusal:
        getattr(api, f"analyze_{exam}")("absent.csv", **keywords)
    assert "absent.csv" not in str(refusal.value)
    assert evoka("analyze", exam, "absent.csv", *typed.split()).err == f"evoka: {refusal.value}\n"


def test_text_means_in_python_what_it_means_to_the_command(tmp_path):
    assert api.analyze_fwave([1, 0, 2], unit="%", nerve="Ulnar").conditions["nerve"] == "ulnar"
    np.savetxt(tmp_path / "a.txt", np.column_stack([TIME_S, DISTANCE_MM]))
    (channel,) = api.read_recording(tmp_path / "a.txt", columns="time_s, distance_mm").channels
    assert (channel.name, channel.unit) == ("distance", "mm")


def test_a_table_option_is_refused_where_there_is_no_table():
    with pytest.raises(api.EvokaError, match="sheet describes a file"):
        api.analyze_tapping(DISTANCE_MM, unit="mm", rate_hz=100, sheet=2)
    recording = api.make_recording(DISTANCE_MM, unit="mm", rate_hz=100)
    with pytest.raises(api.EvokaError, match="give decimal when it is read"):
        api.analyze_tapping(recording, decimal="comma")


def test_an_exams_own_score_can_set_the_verdict(tmp_path):
    """The interval of 0.4 s is 10 SD from this mean, and is itself not graded."""
    reference = tmp_path / "reference.toml"
    reference.write_text(
        'format = 1\nname = "Typed"\nexam = "tapping"\n[conditions]\nmeasure = "distance"\n'
        "[metrics.interval_mean]\nmean = 0.3\nsd = 0.01\n[metrics.indices_over_2sd]\nabove = [1]\n"
    )
    summary = api.analyze_tapping(DISTANCE_MM, unit="mm", rate_hz=100, reference=reference)
    assert (summary.verdict.level, summary.verdict.metrics) == (1, ["indices_over_2sd"])
    assert summary.warnings == []


def test_a_setting_that_an_option_overrules_is_not_dropped_in_silence(evoka):
    evoka("simulate", "recording", "fwave", "-o", "a.bdf")
    summary = evoka(
        "analyze", "fwave", "a.bdf", "--json", "--set", "nerve=median", "--nerve", "ulnar"
    ).summary
    assert summary["conditions"]["nerve"] == "ulnar"
    assert any("nerve was given twice" in warning for warning in summary["warnings"])
