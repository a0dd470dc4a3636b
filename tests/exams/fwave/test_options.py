"""Sweeps that the user leaves out, and options that a file gives nothing to act on."""

import numpy as np
import pytest

import evoka as api
from tests.helpers.continuous_sweeps import EMG_UV, ONSETS_S, TRUTH, write_edf
from tests.helpers.support import write_ratios, write_sweep_table

KEPT = [number for number in range(1, 31) if number not in (3, 7, 8, 9)]
SWEEPS = TRUTH.sweeps.crop(-20, 100)


@pytest.fixture
def files(tmp_path):
    return {
        "table": write_sweep_table(tmp_path / "sweeps.csv", SWEEPS),
        "continuous": write_edf(tmp_path / "a.edf", {"APB": EMG_UV}, {"s": ONSETS_S}),
        "list": write_ratios(tmp_path / "ratios.csv", 100 * TRUTH.f_uv / TRUTH.m_uv),
    }


@pytest.mark.parametrize("kind", ["table", "continuous", "list"])
def test_excluded_sweeps_are_left_out_and_the_others_keep_their_numbers(evoka, files, kind):
    run = evoka("analyze", "fwave", files[kind], "--json", "--exclude", "3,7-9")
    assert run.summary["settings"]["exclude"] == [3, 7, 8, 9]
    assert (run.values["sweep_count"], run.values["sweeps_used"]) == (30, 26)
    assert run.summary["series"]["sweep"] == KEPT
    ratios = (100 * TRUTH.f_uv / TRUTH.m_uv)[np.array(KEPT) - 1]
    assert run.summary["series"]["f_m_percent"] == pytest.approx(ratios, abs=0.3)
    ids = [api.analyze_fwave(files[kind], exclude=e).id for e in ("9, 3,7-8", [3, 7, 8, 9], None)]
    assert ids[0] == ids[1] == run.summary["id"] != ids[2]


def test_exclude_may_be_repeated(evoka, files):
    run = evoka("analyze", "fwave", files["list"], "--json", "--exclude", 3, "--exclude", "7-9")
    assert run.summary["series"]["sweep"] == KEPT


def test_exclude_takes_a_number_or_an_array_but_no_mask(files):
    for given in (3, np.int64(3), np.array([3]), [3.0]):
        assert api.analyze_fwave(files["list"], exclude=given).settings["exclude"] == [3]
    for given in ([True], np.arange(30) < 3, [3.5]):
        with pytest.raises(api.EvokaError, match="is no sweep's number"):
            api.analyze_fwave(files["list"], exclude=given)


@pytest.mark.parametrize("kind", ["table", "continuous", "list"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0", "count from 1"),
        ("9-7", "'9-7' is no sweep's number"),
        ("3;4", "write them as 3,7-9"),
        ("1-999999999", "no sweep's number"),
        ("29-31", "sweep 31, but there are only 30"),
        ("1-30", "all 30 sweeps"),
    ],
)
def test_bad_sweep_numbers(evoka, files, kind, text, words):
    assert words in evoka("analyze", "fwave", files[kind], "--exclude", text).refusal


def test_a_bad_value_in_a_list_is_named_by_its_place_in_the_file(evoka, tmp_path):
    path = write_ratios(tmp_path / "ratios.csv", [1, -1, 2, -1, 3])
    assert "value 4 is -1" in evoka("analyze", "fwave", path, "--exclude", 2).refusal
    assert evoka("analyze", "fwave", path, "--exclude", "2,4", "--json").values["sweeps_used"] == 3


@pytest.mark.parametrize(("gap_count", "reliable"), [(2, None), (20, False)])
def test_sweeps_with_gaps_keep_their_numbers_and_flag_a_remnant(gap_count, reliable):
    values_uv = SWEEPS.values_uv.copy()
    values_uv[:gap_count, 200] = np.nan
    summary = api.analyze_fwave(values_uv, unit="uV", rate_hz=4000, stimulus_ms=20)
    assert summary.series["sweep"] == list(range(gap_count + 1, 31))
    assert summary.metrics["m_amplitude_max"].reliable is reliable


@pytest.mark.parametrize(
    ("kind", "options", "name"),
    [
        ("table", ("--channel", "APB"), "--channel"),
        ("table", ("--event", "s"), "--event"),
        ("list", ("--channel", "APB"), "--channel"),
        ("list", ("--event", "s"), "--event"),
        ("list", ("--unit", "mV"), "--unit"),
        ("list", ("--stimulus-ms", 0), "--stimulus-ms"),
        ("list", ("--m-window", 2, 15), "m_window_ms"),
        ("list", ("--f-window", 20, 50), "f_window_ms"),
        ("list", ("--set", "mains_hz=off"), "mains_hz"),
        ("list", ("--set", "f_threshold_uv=50"), "f_threshold_uv"),
    ],
)
def test_an_option_without_effect_is_named(evoka, files, kind, options, name):
    warnings = evoka("analyze", "fwave", files[kind], "--json", *options).warnings
    assert f"not used: {name}. Leave them out. [option-unused]" in warnings
    assert "[option-unused]" not in evoka("analyze", "fwave", files[kind], "--json").warnings


def test_columns_that_the_user_calls_channels_are_not_pooled_as_sweeps(evoka, files):
    run = evoka("analyze", "fwave", files["table"], "--channel", "sweep_1")
    assert "--channel cannot choose" in run.refusal


def test_a_continuous_table_is_not_taken_for_sweeps(evoka, tmp_path):
    time_s = np.arange(10_000) / 4000
    marks = np.isin(np.arange(10_000), np.round(ONSETS_S * 4000))

    def run(name, column):
        rows = np.column_stack([time_s, EMG_UV[:10_000], column])
        np.savetxt("a.csv", rows, "%.7g", ",", header=f"time_s,APB (uV),{name}", comments="")
        return evoka("analyze", "fwave", "a.csv", "--json")

    assert run("Stim (V)", 4.9 * marks - 0.01).values["sweeps_used"] == 5
    assert run("trigger", marks).values["sweeps_used"] == 5
