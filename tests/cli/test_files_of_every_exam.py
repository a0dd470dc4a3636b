"""Each exam gives a clean file's result from an untidy one, and tells of gaps."""

import numpy as np
import pytest

from evoka import EvokaError, analyze_emg, analyze_pendulum, analyze_tms, make_recording
from tests.helpers.exam_tables import (
    ARRAY_S,
    ARRAY_UV,
    TABLES,
    TIME_S,
    close_to,
    emg_uv,
    knee_deg,
    save,
)
from tests.helpers.handmade_files import Signal, edf_bytes
from tests.helpers.synthetic_emg import travelling
from tests.helpers.synthetic_tms import Scene
from tests.helpers.tapping_signals import tapping_mm

MAIN = {"pendulum": "first_swing", "tapping": "amplitude_mean", "fwave": "m_amplitude_max"}


@pytest.mark.parametrize("exam", TABLES)
def test_an_untidy_table_gives_the_clean_result(evoka, tmp_path, exam):
    time_s, rows, names, typed, scale, options = TABLES[exam]

    def analyse(*more, **saving):
        path = save(tmp_path / "t.csv", **saving)
        return evoka("analyze", exam, path, "--json", *options, *more)

    clean = analyse(header=",".join(["time_s", *names]), time=time_s, rows=rows)
    expected = close_to(clean.values)
    assert clean.values[MAIN.get(exam, "mfcv")] > 1
    header = ",".join(["Time [ms]", *(typed.format(n) for n in range(len(names)))])
    decimals = int(exam == "fwave")
    untidy = analyse(
        header=header, time=1000 * time_s, rows=rows * scale, decimals=decimals, european=True
    )
    assert untidy.values == expected
    unit = names[0].rpartition("_")[2]
    bare = analyse("--time-unit", "s", "--unit", unit, header="", time=time_s, rows=rows)
    assert bare.values == expected
    assert bare.summary["settings"]["table"] == {"time_unit": "s"}
    other = {"deg": "rad", "mm": "cm", "uV": "mV"}[unit]
    overruled = analyse(
        "--unit", other, header=",".join(["time_s", *names]), time=time_s, rows=rows
    )
    assert overruled.values == clean.values
    assert f"The file states {unit}, so --unit {other} was not used." in overruled.warnings


@pytest.mark.parametrize("exam", TABLES)
def test_gaps_are_told_and_nothing_is_measured_from_them(evoka, tmp_path, exam):
    time_s, rows, names, _, _, options = TABLES[exam]
    header, metric = ",".join(["time_s", *names]), MAIN.get(exam, "mfcv")
    arguments = ["analyze", exam, tmp_path / "t.csv", "--json", *options]
    save(tmp_path / "t.csv", header, time_s, rows)
    expected = pytest.approx(evoka(*arguments).values[metric], rel=0.01)
    holed = np.atleast_2d(rows).copy()
    holed[0, 300:330] = np.nan
    save(tmp_path / "t.csv", header, time_s, holed)
    run = evoka(*arguments)
    assert "Empty cells were taken as gaps: 30" in run.warnings
    assert "line 302" in run.warnings
    assert run.values[metric] == expected
    own_words = {"fwave": "1 of 8 sweeps", "emg": "30 missed samples"}.get(exam, "gap")
    assert own_words in " ".join(run.summary["warnings"][1:])
    kept = np.isfinite(holed[0])
    save(tmp_path / "t.csv", header, time_s[kept], holed[:, kept])
    run = evoka(*arguments)
    if exam == "fwave":
        assert "gap after 83.4375 ms" in run.refusal
    else:
        assert "Gaps in the time column: 1" in run.warnings
        assert run.values[metric] == expected


def test_tms_from_a_table_with_a_trigger_column_and_its_own_clock(evoka, tmp_path):
    scene = Scene(count=12, rate_hz=500).recording(0)
    rows = np.array([*(channel.values for channel in scene.channels), 0 * scene.channels[0].values])
    rows[2, [round(500 * event.time_s) for event in scene.events]] = 1
    save(tmp_path / "t.csv", "time_s,Oz (µV),C3 (µV),Trigger", 7 + scene.channels[0].time_s, rows)
    expected = {name: metric.value for name, metric in analyze_tms(scene).metrics.items()}
    assert evoka("analyze", "tms", "t.csv", "--json").values == pytest.approx(expected, abs=0.01)


def growing_bdf(path, rate_hz, channels, events=(), lost=slice(0, 0)):
    """Records of about 0.2 s, a count of -1, and a last record that is cut short. The `lost`
    records are left out of a discontinuous file."""
    count = round(0.2 * rate_hz)
    record_s = round(count / rate_hz, 6)
    numbers = np.delete(np.arange(len(channels[0][2]) // count), lost)
    signals = []
    for name, unit, values in channels:
        limit, top = int(np.abs(values).max()) + 1, 2**23 - 1
        codes = np.round(values * top / limit)[count * numbers[:, None] + np.arange(count)]
        signals.append(Signal(name, unit, codes.ravel(), count, (-limit, limit), (-top, top)))
    options = {"record_s": record_s, "onsets_s": numbers * record_s, "kind": "CD"[bool(lost.stop)]}
    path.write_bytes(edf_bytes(signals, bdf=True, notes=events, stated=-1, **options)[:-700])
    return path


def recorded(exam):
    """The rate, the channels, the events, the options, and a metric with its true value."""
    rate_hz = {"fwave": 3996.4, "emg": 1998.2, "tms": 999.1}.get(exam, 99.91)
    time_s = np.arange(round(8 * rate_hz)) / rate_hz
    if exam == "fwave":
        events = [(0.25 + 0.6 * n, "stimulus") for n in range(12)]
        values = emg_uv(time_s, [at_s for at_s, _ in events])
        return rate_hz, [("EMG", "uV", values)], events, [], ("m_amplitude_max", 8)
    if exam == "emg":
        rows = travelling(electrodes=6, rate_hz=rate_hz, spacing_mm=10, seconds=8)
        channels = [(f"E{n}", "uV", row) for n, row in enumerate(rows)]
        return rate_hz, channels, [], ["--spacing-mm", 10], ("mfcv", 4)
    if exam == "tms":
        scene = Scene(count=14, rate_hz=rate_hz).recording(0)
        channels = [(c.name, "uV", c.values) for c in scene.channels]
        truth = ("t_far", analyze_tms(scene).metrics["t_far"].value)
        return rate_hz, channels, [(e.time_s, e.label) for e in scene.events], [], truth
    if exam == "tapping":
        return rate_hz, [("Distance", "mm", tapping_mm(time_s))], [], [], ("interval_mean", 0.4)
    return rate_hz, [("Knee", "deg", knee_deg(time_s))], [], [], ("frequency", 6 / (2 * np.pi))


@pytest.mark.parametrize("exam", ["fwave", "tms", "pendulum", "tapping", "emg"])
def test_a_growing_or_discontinuous_bdf_at_a_rate_that_is_not_whole(evoka, tmp_path, exam):
    rate_hz, channels, events, options, (metric, truth) = recorded(exam)
    path = growing_bdf(tmp_path / "a.bdf", rate_hz, channels, events)
    run = evoka("analyze", exam, path, "--json", *options)
    assert run.values[metric] == pytest.approx(truth, rel=0.01)
    assert "never closed" in run.warnings
    growing_bdf(path, rate_hz, channels, events, lost=slice(30, 33))
    run = evoka("analyze", exam, path, "--json", *options)
    assert run.values[metric] == pytest.approx(truth, rel=0.05 if exam == "tms" else 0.01)
    assert "gaps in time: 1" in run.warnings
    if exam == "fwave":
        assert run.values["sweep_count"] == 11


def test_a_knock_does_not_turn_g_into_m_s2():
    sensors_g = np.tile(np.cos(np.radians(knee_deg(TIME_S))), (2, 1))
    sensors_g[1, -20:-17] = 6
    with pytest.raises(EvokaError, match="state no unit"):
        analyze_pendulum(sensors_g, unit="", rate_hz=120, l1_m=0.35, l2_m=0.15)


def test_an_electrode_without_a_unit_stays_in_the_array_and_a_mean_stays_out():
    names = [f"E{n}" for n in range(1, 7)]
    recording = make_recording(
        [*ARRAY_UV, ARRAY_UV.mean(axis=0), ARRAY_S],
        unit=["uV", "uV", "", "uV", "uV", "uV", "uV", ""],
        rate_hz=2048,
        names=[*names, "mean", "angle"],
    )
    assert analyze_emg(recording, unit="uV").settings["channels"] == names
    with pytest.raises(EvokaError, match="give --unit"):
        analyze_emg(recording)
