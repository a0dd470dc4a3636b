import numpy as np
import pytest

from evoka.analysis.fwave.method import analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.exams.fwave.patient import FwavePatient

SWEEP_S = np.arange(-320, 800) / 8000


def examine(profile, seed):
    patient = FwavePatient(profile, seed=seed)
    rows = []
    for time_s in range(1, 301):
        patient.stimulate(time_s)
        rows.append(patient.emg_uv(time_s + SWEEP_S))
    return patient, analyse_sweeps(
        Sweeps(np.array(rows), 8000, -40), FwaveSettings(bootstrap_count=50)
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_truth_is_recovered_and_inhibition_falls_with_severity(seed):
    indices = []
    for profile in ("healthy", "mild", "severe"):
        patient, result = examine(profile, seed)
        value = {name: estimate.value for name, estimate in result.estimates.items()}
        fired = [response for response in patient.responses if response.f_uv >= 20]
        assert value["persistence"] == pytest.approx(len(fired) / 3, abs=3)
        inhibited = np.mean([response.is_type1 for response in patient.responses])
        assert value["type1_share"] == pytest.approx(inhibited, abs=0.05)
        assert value["f_amplitude_mean"] == pytest.approx(
            np.mean([r.f_uv for r in fired]), rel=0.08
        )
        assert value["f_latency_min"] == pytest.approx(min(r.f_latency_ms for r in fired), abs=1)
        assert not any(finding.spoils for finding in result.findings)
        indices.append([value["inhibition_index"], value["type1_share"], -value["f_m_ratio_mean"]])
    assert np.all(np.diff(indices, axis=0) < 0)


def test_in_health_most_of_the_histogram_is_a_falling_poisson():
    _, result = examine("healthy", 0)
    histogram, share = result.distribution.histogram, result.estimate("type1_share").value
    assert np.all(np.diff(histogram.counts[:4]) < 0)
    assert result.distribution.mixture.components[0].mean == pytest.approx(0.6, abs=0.2)
    assert 0.5 < 1 - result.estimate("persistence").value / 100 < share - 0.02


def test_it_rests_until_stimulated():
    patient = FwavePatient("severe", noise_uv=0, hum_uv=0)
    patient.stimulate(1.0)
    assert np.ptp(patient.emg_uv(np.arange(0, 1, 1e-4))) == 0
    assert np.ptp(patient.emg_uv(np.arange(1.002, 1.02, 1e-4))) == pytest.approx(10_000, rel=0.05)
