"""Other people's recordings, against the answers that their authors give."""

import numpy as np
import pytest

M_MAX_MV = {"left_gastroc": 8.092, "left_ta": 11.053, "right_gastroc": 10.730, "right_ta": 8.392}


@pytest.mark.parametrize("options", [(), ("--m-window", 4, 35), ("--nerve", "tibial")], ids=str)
@pytest.mark.parametrize("name", M_MAX_MV)
def test_cadwell_m_amplitudes(evoka, data, name, options):
    run = evoka("analyze", "fwave", data / f"fwave/cadwell/{name}.csv", "--json", *options)
    assert run.values["m_amplitude_max"] == pytest.approx(M_MAX_MV[name], rel=0.02)
    assert run.summary["settings"]["stimulus_ms"] == pytest.approx(10, abs=0.3)
    assert "not supramaximal" in run.warnings


def test_late_responses_on_a_real_tail(evoka, data):
    run = evoka("analyze", "fwave", data / "fwave/cadwell/right_gastroc.csv", "--json")
    assert run.values["persistence"] > 80
    # The responses lie at 33 to 45 ms. Onsets are not labelled, and one sweep dips from 31.6 ms.
    onsets_ms = np.sort(run.summary["series"]["f_latency_ms"])
    assert onsets_ms[0] >= 31
    assert 32 <= onsets_ms[1] <= onsets_ms[-1] <= 45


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
