"""`evoka analyze tapping`, from files to scores."""

import statistics
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from evoka.exams.tapping.calibration import CoilCalibration
from evoka.exams.tapping.metrics import SPOKES
from evoka.exams.tapping.simulated import simulate_tapping_recording
from evoka.exams.tapping.summary import summarise_tapping
from evoka.formats.signals.bdf_writer import write_bdf
from evoka.recording import Channel, Event, Origin, Recording
from evoka.references.reference import build_reference
from tests.helpers.tapping_signals import sample_times, tapping_mm

TIME_S = sample_times(100, 12)
DISTANCE_MM = tapping_mm(TIME_S)
VOLTS = (50 / (DISTANCE_MM + 35)) ** 3
DEG_S = np.gradient(DISTANCE_MM, TIME_S)
COIL = CoilCalibration(name="bench", alpha_mm=50, epsilon_mm=35)


@pytest.fixture
def run(evoka):
    def analyse(columns, *options):
        table = np.column_stack([TIME_S, *columns.values()])
        np.savetxt(
            "t.csv", table, delimiter=",", header=",".join(["time_s", *columns]), comments=""
        )
        return evoka("analyze", "tapping", "t.csv", "--json", *options)

    return analyse


@pytest.fixture(scope="module")
def controls():
    recordings = [simulate_tapping_recording("healthy", seed) for seed in range(6)]
    return [summarise_tapping(replace(r, sha256=str(n)), {}) for n, r in enumerate(recordings)]


def write_reference(controls, **changes):
    reference = build_reference(controls, "site")[0].model_copy(update=changes)
    Path("site.toml").write_text(reference.to_toml())
    return "site.toml"


def radars(summary):
    return [figure for figure in summary["figures"] if figure["kind"] == "radar"]


@pytest.mark.parametrize(
    ("columns", "unit"),
    [
        ({"distance_mm": DISTANCE_MM}, "mm"),
        ({"Aperture (cm)": DISTANCE_MM / 10, "frame": np.arange(len(TIME_S))}, "mm"),
        ({"angular_velocity_rad_s": np.radians(DEG_S)}, "deg"),
        ({"gyro (deg/s)": DEG_S}, "deg"),
    ],
)
def test_each_input_keeps_its_unit(run, columns, unit):
    amplitude = run(columns).summary["metrics"]["amplitude_mean"]
    assert (amplitude["value"], amplitude["unit"]) == (pytest.approx(60, rel=0.01), unit)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"distance": DISTANCE_MM}, "states no unit"),
        ({"force_n": DISTANCE_MM}, "distance_mm"),
        ({"voltage_v": VOLTS}, "--calibration"),
        ({"a_mm": DISTANCE_MM, "b_mm": DISTANCE_MM}, "--channel"),
    ],
)
def test_an_unclear_input_is_refused(run, columns, words):
    assert words in run(columns).refusal


def test_the_side_picks_a_hand(run):
    outcome = run({"left_mm": DISTANCE_MM / 2, "right_mm": DISTANCE_MM}, "--side", "left")
    assert outcome.summary["side"] == "left"
    assert outcome.values["amplitude_mean"] == pytest.approx(30, rel=0.01)


def test_a_voltage_uses_and_names_its_calibration(run):
    Path("coil.toml").write_text(COIL.to_toml())
    outcome = run({"voltage_mv": 1000 * VOLTS}, "--calibration", "coil.toml")
    assert outcome.values["amplitude_mean"] == pytest.approx(60, rel=0.01)
    assert outcome.summary["settings"]["calibration"] == "bench"
    for columns, words in (
        ({"voltage_v": np.minimum(VOLTS, 1.5)}, "clipped"),
        ({"voltage_v": 3 * VOLTS}, "does not fit"),
        ({"distance_mm": DISTANCE_MM}, "not used"),
    ):
        assert words in run(columns, "--calibration", "coil.toml").warnings
    assert "negative" in run({"voltage_v": VOLTS - 1}, "--calibration", "coil.toml").refusal


def test_a_simulated_calibration_is_refused_for_a_real_file(run):
    Path("coil.toml").write_text(COIL.model_copy(update={"simulated": True}).to_toml())
    assert "simulated" in run({"voltage_v": VOLTS}, "--calibration", "coil.toml").refusal


def test_a_bad_span_in_the_units_recording_is_a_gap(evoka):
    volts = VOLTS.copy()
    volts[500:620] = volts[499]
    origin = Origin(exam="tapping", calibration=COIL.model_dump(mode="json"))
    channel = Channel("voltage", "V", 100, volts, full_scale=3.3)
    write_bdf(Path("u.bdf"), Recording((channel,), (Event(5, "BAD_missed", 1.2),), origin=origin))
    outcome = evoka("analyze", "tapping", "u.bdf", "--json")
    assert outcome.summary["series"]["tap_interval_s"] == pytest.approx([0.4] * 24, abs=0.002)
    assert "1 gap" in outcome.warnings


def test_scores_count_and_radars(evoka, controls):
    write_bdf(Path("p.bdf"), simulate_tapping_recording("healthy", 15))
    write_bdf(Path("q.bdf"), simulate_tapping_recording("severe", 0))
    options = ("--reference", write_reference(controls), "--json", "--report", "r.html")
    outcome = evoka("analyze", "tapping", "p.bdf", "q.bdf", *options)
    counts = []
    for summary in outcome.summaries:
        scores = []
        for name in SPOKES:
            healthy = [control.metrics[name].value for control in controls]
            away = summary["metrics"][name]["value"] - statistics.fmean(healthy)
            scores.append(away / statistics.stdev(healthy))
        counts.append(summary["metrics"]["indices_over_2sd"]["value"])
        assert counts[-1] == sum(score >= 2 for score in scores)
        whole, parts = radars(summary)
        assert whole["shapes"][0]["values"] == pytest.approx(np.clip(scores, -3, 10), abs=0.01)
        assert list(whole["rings"].values()) == [0, 2, 5]
        assert [s["name"] for s in parts["shapes"]] == ["0–15 s", "15–30 s", "30–45 s", "45–60 s"]
    assert counts[0] < counts[1]
    fading = outcome.summaries[1]["series"]["part_amplitude_inverse"]
    assert fading == sorted(fading)
    assert len(outcome.out) < 500_000


def test_a_short_trial_is_scored_by_its_pace_and_says_what_it_lacks(run, controls):
    summary = run(
        {"distance_mm": DISTANCE_MM}, "--reference", write_reference(controls, simulated=False)
    ).summary
    assert summary["metrics"]["total_distance_inverse"]["value"] == pytest.approx(1 / 0.3, 0.01)
    assert "only 10 of the 11" in summary["metrics"]["indices_over_2sd"]["note"]
    assert [len(radar["spokes"]) for radar in radars(summary)] == [10]


def test_degrees_are_never_scored_against_millimetres(run, controls):
    gyroscope = {"angular_velocity_deg_s": DEG_S}
    built = write_reference(controls, simulated=False)
    assert "'distance'" in run(gyroscope, "--reference", built).refusal
    typed = 'format = 1\nname = "t"\nexam = "tapping"\n'
    typed += "[metrics.amplitude_mean]\nmean = 80\nsd = 10\n"
    Path("typed.toml").write_text(typed)
    assert "no unit" in run(gyroscope, "--reference", "typed.toml").refusal
    Path("typed.toml").write_text(typed + 'unit = "mm"\n')
    metrics = run(gyroscope, "--reference", "typed.toml").summary["metrics"]
    assert metrics["amplitude_mean"]["score"] is None
    assert metrics["indices_over_2sd"]["value"] is None


def test_still_fingers_give_nulls_and_a_waveform(run):
    outcome = run({"distance_mm": np.full(len(TIME_S), 20.0)})
    assert {name for name, value in outcome.values.items() if value is not None} == {"taps_used"}
    assert len(outcome.summary["figures"]) == 1


@pytest.mark.parametrize(
    "setting", ["beta=0.2", "opening_sign=negative", "part_s=30", "cutoff_hz=40"]
)
def test_a_setting_without_effect_is_named(run, setting):
    slow = np.where(np.arange(len(TIME_S)) % 2, np.nan, DISTANCE_MM)
    assert "option-unused" not in run({"distance_mm": slow}).warnings
    name = setting.partition("=")[0]
    assert f"{name} was not used" in run({"distance_mm": slow}, "--set", setting).warnings


def test_an_oblique_axis_spoils_the_sizes(run):
    shares = {"gx": 0.75, "gy": 0.6, "gz": 0.28}
    outcome = run({f"{name} (deg/s)": k * DEG_S for name, k in shares.items()}, "--channel", "gx")
    assert "[oblique-axis]" in outcome.warnings
    metrics = outcome.summary["metrics"]
    assert (metrics["amplitude_mean"]["reliable"], metrics["tap_count"]["reliable"]) == (
        False,
        None,
    )


def test_parts_hold_no_discredited_index(run):
    series = run({"distance_mm": 5 * DISTANCE_MM}, "--set", "part_s=6").summary["series"]
    assert series["part_amplitude_inverse"] == [None, None]
    assert series["part_interval_mean"] == pytest.approx([0.4, 0.4], rel=0.01)
