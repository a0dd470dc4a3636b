from dataclasses import replace

import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet
from scipy import signal

from evoka.analysis.tms.cleaning import band_pass_sections
from evoka.analysis.tms.method import analyse_eeg
from evoka.analysis.tms.pulse import find_pulses
from evoka.analysis.tms.settings import BANDS_HZ, TmsSettings
from evoka.errors import EvokaError
from tests.helpers.synthetic_tms import Scene, covers, has_reliable_peak

SCENE = Scene()


def theta(scene, seed=0, **settings):
    return scene.analyse(seed, **settings).bands["theta"]


def scipy_sections(rate_hz):
    high_pass = signal.butter(2, 0.1, "highpass", fs=rate_hz, output="sos")
    return np.vstack([high_pass, signal.butter(4, 30, fs=rate_hz, output="sos")])


@pytest.fixture
def theta_only(monkeypatch):
    """The bands are measured apart, and the other two take most of the time."""
    monkeypatch.setattr("evoka.analysis.tms.method.BANDS_HZ", {"theta": BANDS_HZ["theta"]})


@pytest.mark.usefixtures("theta_only")
def test_the_interval_covers_a_known_delay_through_the_artefact_and_blinks():
    results = [SCENE.analyse(seed) for seed in range(100)]
    times = [result.bands["theta"].difference for result in results]
    assert all(tuple(np.flatnonzero(~result.kept)) == SCENE.blinks for result in results)
    assert all(result.is_reliable("t_sub", "theta") for result in results)
    assert sum(covers(time, SCENE.delay_ms) for time in times) >= 88
    values_ms = [time.value for time in times]
    assert np.mean(values_ms) == pytest.approx(SCENE.delay_ms, abs=8)
    # Covering by being wide would be no use: 95 % needs 3.9 SD.
    assert np.median([np.ptp(time.interval) for time in times]) < 5 * np.std(values_ms)


@pytest.mark.usefixtures("theta_only")
@pytest.mark.parametrize("artefact_uv", [0, 20_000])
def test_with_no_response_a_reliable_peak_is_rare(artefact_uv):
    scene = Scene(response_uv=0, artefact_uv=artefact_uv)
    seeds = range(artefact_uv, artefact_uv + 100)
    assert sum(has_reliable_peak(scene.analyse(seed)) for seed in seeds) <= 10


def test_the_published_steps_done_with_scipy_and_mne_give_the_same_numbers():
    eeg = SCENE.eeg(1)
    result = analyse_eeg(eeg, TmsSettings(continue_hum=False, remove_decay=False))
    values = np.array(list(eeg.channels_uv.values()))
    for at in eeg.pulses:
        values[:, at - 2 : at + 9] = np.linspace(values[:, at - 2], values[:, at + 8], 11).T
    values = signal.sosfiltfilt(scipy_sections(1000), values, padtype="even", padlen=10_000)
    epochs = np.array([values[:, at - 1000 : at + 2001] for at in eeg.pulses])
    epochs = epochs[np.abs(epochs[..., 900:1401]).max(axis=(1, 2)) <= 100]
    for band, hz in BANDS_HZ.items():
        found = result.bands[band]
        waves = tfr_array_morlet(epochs, 1000, np.array(hz), n_cycles=5)
        phasors = waves / np.abs(waves)
        curves = np.abs(phasors.mean(axis=0)).mean(axis=1)
        for name, peak, curve in zip(eeg.sites, (found.near, found.far), curves, strict=True):
            assert peak.time.value == pytest.approx(curve[1000:1501].argmax(), abs=1)
            assert peak.height.value == pytest.approx(curve[1000:1501].max(), abs=1e-4)
            drawn = result.course.site_plf[name][hz.start - 1 : hz.stop - 1].mean(axis=0)
            shown = 1000 + result.course.time_ms.astype(int)
            np.testing.assert_allclose(drawn, curve[shown], atol=2e-3)
        between = (phasors[:, 0] * phasors[:, 1].conj())[..., 1000:1501]
        assert found.plv.value == pytest.approx(np.abs(between.mean(axis=0)).mean(), abs=2e-3)


@pytest.mark.parametrize("rate_hz", [100, 128, 1000, 25_000])
def test_the_band_pass_is_scipys_butterworth(rate_hz):
    hz = np.geomspace(0.02, 49, 50)
    ours, theirs = (
        signal.sosfreqz(design(rate_hz), hz, fs=rate_hz)[1]
        for design in (band_pass_sections, scipy_sections)
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.usefixtures("theta_only")
@pytest.mark.parametrize(
    "fault",
    [
        {"offset_uv": 300_000},
        {"hum_uv": 200},
        {"artefact_uv": 0},
        {"decay_ms": 1.5},
        {"artefact_lag_ms": -4},
        {"rate_hz": 5000, "count": 12, "decay_ms": 1},
        {"rate_hz": 256},
        {"recharge_uv": 100, "recharge_ms": 995},
    ],
    ids=str,
)
def test_a_recordings_faults_do_not_move_the_times(fault):
    """Against the same EEG without the fault, and with the same samples blanked."""
    scene = replace(SCENE, **fault)
    clean = Scene(rate_hz=scene.rate_hz, count=scene.count, artefact_uv=0)
    result = scene.analyse(0)
    found, expected = result.bands["theta"], theta(clean, blank_ms=result.blank_ms)
    assert found.near.time.value == pytest.approx(expected.near.time.value, abs=2)
    assert found.far.time.value == pytest.approx(expected.far.time.value, abs=2)
    assert {each.code for each in result.findings if each.discredits("t_sub")} <= {"few-trials"}


@pytest.mark.usefixtures("theta_only")
@pytest.mark.parametrize(
    ("scene", "settings", "why"),
    [
        (Scene(response_uv=0), {}, "Chance"),
        (Scene(near_ms=300), {"window_ms": (0, 200)}, "edge"),
        (Scene(response_uv=0, artefact_uv=80, decay_ms=8), {}, "outlasts"),
        (
            Scene(response_uv=0, artefact_uv=18, decay_ms=60),
            {"remove_decay": False},
            "from the pulse",
        ),
        (Scene(decay_ms=8), {}, "quarter"),
        (Scene(tail_uv=-22), {"remove_decay": False}, "outlasts"),
        (Scene(tail_uv=-40), {}, "outlasts"),
        (Scene(response_uv=0, recharge_uv=200), {}, "at 300 ms is not blanked"),
        (Scene(response_uv=0, recharge_uv=200, hum_uv=100), {}, "at 300 ms is not blanked"),
        (Scene(artefact_lag_ms=450), {}, "at 450 ms is not blanked"),
        (Scene(artefact_uv=300), {"pulse": False}, "at 0 ms is not blanked"),
    ],
)
def test_a_doubtful_peak_keeps_its_value_and_says_why(scene, settings, why):
    result = scene.analyse(0, **settings)
    band = result.bands["theta"]
    assert band.near.time.value is not None
    (finding,) = [
        each for each in result.findings if why in each.text and each.discredits("t_near")
    ]
    assert finding.discredits("t_sub")
    assert finding.remedy


def test_a_rhythm_in_step_with_the_pulses_is_no_response():
    eeg = Scene(response_uv=0).eeg(0)
    for values in eeg.channels_uv.values():
        values += 10 * np.sin(2 * np.pi * 6 * np.arange(eeg.length) / 1000)
    result = analyse_eeg(eeg, TmsSettings())
    assert result.bands["theta"].near.height.value > result.bands["theta"].near.chance_plf
    assert not has_reliable_peak(result)


def test_spoilt_trials_are_left_out_and_do_not_spoil_the_rest():
    eeg = Scene(offset_uv=50_000, blinks=()).eeg(0)
    near, far = (values[:-1500] for values in eeg.channels_uv.values())
    at = eeg.pulses
    near[at[5] + 1200 : at[5] + 1300] = 0  # missed samples
    far[at[10] + 50] = np.nan
    far[at[20] + 100 : at[20] + 300] = far[at[20] + 100]
    eeg = replace(
        eeg,
        channels_uv={"Oz": near, "C3": far, "Pz": np.full(len(near), 7.0), "Cz": near + far},
        pulses=np.append(at[:30], [at[29] + 2, *at[30:]]),
        bad_spans_s=[(at[5] / 1000 + 1.2, at[5] / 1000 + 1.3)],
    )
    result = analyse_eeg(eeg, TmsSettings())
    assert list(np.flatnonzero(~result.kept)) == [5, 10, 20, 30, 40]
    assert list(result.course.band_plf) == ["Oz", "C3", "Cz"]
    assert covers(result.bands["theta"].difference, 80)
    told = " ".join(finding.text for finding in result.findings)
    for part in ("file's edge", "bad: 2 of 41", "saturated on C3: 1", "marker before", ": Pz."):
        assert part in told


def test_other_channels_reject_trials_only_on_request():
    eeg = SCENE.eeg(0)
    frontal = SCENE.eeg(0).channels_uv["Oz"]
    frontal[eeg.pulses[8] + 100 : eeg.pulses[8] + 300] += 300
    eeg.channels_uv["Fp1"] = frontal
    assert analyse_eeg(eeg, TmsSettings()).kept[8]
    assert not analyse_eeg(eeg, TmsSettings(reject_on="all")).kept[8]


def test_bridged_electrodes_are_refused():
    eeg = SCENE.eeg(0)
    eeg.channels_uv["C3"] = eeg.channels_uv["Oz"] + 5
    with pytest.raises(EvokaError, match="same signal"):
        analyse_eeg(eeg, TmsSettings())


@pytest.mark.parametrize("rate_hz", [500, 1000, 5000])
def test_pulses_are_found_to_the_sample_among_blinks_and_pops(rate_hz):
    eeg = Scene(rate_hz=rate_hz, count=12, hum_uv=50).eeg(0)
    eeg.channels_uv["Oz"][eeg.pulses[4] + rate_hz :] += 1500
    np.testing.assert_array_equal(find_pulses([*eeg.channels_uv.values()], rate_hz), eeg.pulses)
