"""Other people's recordings, against the answers that their authors give."""

import numpy as np
import pytest

import evoka as api

M_MAX_MV = {"left_gastroc": 8.092, "left_ta": 11.053, "right_gastroc": 10.730, "right_ta": 8.392}
HEADLINES = ("type1_share", "inhibition_index", "persistence", "f_m_ratio_mean", "m_amplitude_max")


def trusted(run):
    metrics = {name: run.summary["metrics"][name] for name in HEADLINES}
    given = {name: each for name, each in metrics.items() if each["value"] is not None}
    return {name: each["value"] for name, each in given.items() if each["reliable"] is not False}


@pytest.mark.parametrize("options", [(), ("--m-window", 4, 35), ("--nerve", "tibial")], ids=str)
@pytest.mark.parametrize("name", M_MAX_MV)
def test_cadwell_m_amplitudes(evoka, data, name, options):
    run = evoka("analyze", "fwave", data / f"fwave/cadwell/{name}.csv", "--json", *options)
    assert trusted(run) == {"m_amplitude_max": pytest.approx(M_MAX_MV[name], rel=0.005)}
    assert run.summary["settings"]["stimulus_ms"] == pytest.approx(10, abs=0.3)
    assert "not supramaximal" in run.warnings


def test_late_responses_on_a_real_tail(evoka, data):
    run = evoka("analyze", "fwave", data / "fwave/cadwell/right_gastroc.csv", "--json")
    assert run.values["persistence"] > 80
    # The responses lie at 33 to 45 ms. Onsets are not labelled, and one sweep dips from 31.6 ms.
    onsets_ms = np.sort(run.summary["series"]["f_latency_ms"])
    assert onsets_ms[0] >= 31
    assert 32 <= onsets_ms[1] <= onsets_ms[-1] <= 45


@pytest.mark.parametrize("kept", [np.s_[:, ::2], np.s_[:, 2:], np.s_[-1:]], ids=str)
def test_a_real_rail_is_found_in_part_of_its_file(data, kept):
    channels = api.read_recording(data / "field/nerve/cadwell_clipped_m.csv").channels
    values_uv = np.array([channel.values for channel in channels])[kept]
    rate_hz = 6400 / (2 if values_uv.shape[1] == 320 else 1)
    summary = api.analyze_fwave(values_uv, unit="uV", rate_hz=rate_hz)
    assert summary.metrics["m_amplitude_max"].value is None


def test_a_recruitment_series(evoka, data):
    path = data / "fwave/recruitment_sweeps.csv"
    assert "--unit" in evoka("analyze", "fwave", path).refusal
    run = evoka("analyze", "fwave", path, "--unit", "mV", "--json")
    assert "not supramaximal" in run.warnings
    assert run.values["sweep_count"] == 41
    table = np.loadtxt(path, delimiter=",")[1:]
    m_mv = np.ptp(table[(table[:, 0] >= 8.1) & (table[:, 0] <= 15.9), 1:], axis=0)
    assert run.values["m_amplitude_max"] == pytest.approx(m_mv.max(), rel=0.02)
    assert 31 < run.values["f_latency_mean"] < 42.4


@pytest.mark.parametrize(
    "options",
    [
        (),
        *(("--event", "S255", "--channel", name) for name in ("LECR", "LFDI", "RECR", "rfdi")),
        ("--channel", "RFDI", "--m-window", 2, 40),
    ],
    ids=str,
)
def test_tms_responses_are_no_m_wave(evoka, data, options):
    run = evoka(
        "analyze", "fwave", data / "fwave/continuous/Example Data 1.vhdr", "--json", *options
    )
    assert "No M-wave was found in 20 sweeps" in run.warnings
    assert {name for name, value in run.values.items() if value} == {"sweep_count"}


def nerve(evoka, data, name, *options):
    return evoka("analyze", "fwave", data / f"field/nerve/{name}.csv", "--json", *options)


@pytest.mark.parametrize("options", [(), ("--set", "mains_hz=off"), ("--set", "mains_hz=50")])
def test_an_h_reflex_is_not_taken_for_hum(evoka, data, options):
    run = nerve(evoka, data, "cadwell_h_reflex_taken_for_hum", *options)
    assert trusted(run) == {"m_amplitude_max": pytest.approx(21.19, abs=0.01)}
    assert not set(run.summary["series"]["sweep"]) & set(range(12, 23))
    assert ("[option-unused]" in run.warnings) == ("mains_hz=50" in options)


def test_sweeps_on_the_rail_void_the_largest_m(evoka, data):
    run = nerve(evoka, data, "cadwell_clipped_m")
    assert run.values["m_amplitude_max"] is None
    assert "clipped: 2 of 21 sweeps (20-21)" in run.warnings
    assert "clipped" not in nerve(evoka, data, "cadwell_clipped_m", "--exclude", "20-21").warnings


@pytest.mark.parametrize(
    ("options", "m_mv"), [((), 29.46), (("--exclude", "1-14,16-18"), 3.28)], ids=["all", "level"]
)
def test_an_artefact_at_the_first_sample_and_a_level_m_wave(evoka, data, options, m_mv):
    run = nerve(evoka, data, "cadwell_artefact_at_zero", *options)
    assert run.summary["settings"]["stimulus_ms"] == 0
    assert run.values["m_amplitude_max"] == pytest.approx(m_mv, abs=0.01)
    assert "clipped" not in run.warnings
    assert options or set(trusted(run)) == {"m_amplitude_max"}


def test_an_m_wave_on_the_artefacts_tail_is_measured_whole_and_flagged(evoka, data):
    run = nerve(evoka, data, "cadwell_long_artefact_tail")
    assert run.values["m_amplitude_max"] == pytest.approx(16.6, abs=0.05)
    assert "[m-on-artefact]" in run.summary["metrics"]["m_amplitude_max"]["note"]
    assert trusted(run) == {}


@pytest.mark.parametrize("options", [(), ("--nerve", "tibial"), ("--m-window", 0, 15)], ids=str)
def test_paired_pulses_are_no_m_wave(evoka, data, options):
    run = nerve(evoka, data, "signal_paired_pulse_mep", *options)
    assert "No M-wave was found in 46 sweeps" in run.warnings
    assert {name for name, value in run.values.items() if value} == {"sweep_count"}


@pytest.mark.parametrize(
    ("name", "options", "largest_mv"),
    [
        # The plain peak-to-peak value is 9.265 mV once the sweeps are resampled to 2 kHz.
        ("biopac_analog_trigger.csv", (), 9.265),
        ("biopac_analog_trigger.csv", ("--channel", "TA", "--event", "Stim (V)"), 9.265),
        ("edfplus_d_200ms_records.edf", (), 9.361),
        ("edfplus_d_sweep_per_record.edf", (), 9.361),
        ("labchart_scope_blocks.txt", (), 9.361),
    ],
)
def test_eight_sweeps_in_other_programs_layouts(evoka, data, name, options, largest_mv):
    run = evoka("analyze", "fwave", data / "field/labs" / name, *options, "--json")
    assert run.values["sweeps_used"] == 8
    assert run.values["m_amplitude_max"] == pytest.approx(largest_mv, abs=0.02)
    assert run.summary["metrics"]["m_amplitude_max"]["reliable"] is not False
