"""The whole method, from sweeps."""

from dataclasses import replace

import numpy as np

from evoka.analysis.estimate import Estimate, Flags, Floats, Indices
from evoka.analysis.fwave import direct_response, m_quality, quality, routine
from evoka.analysis.fwave.background import CYCLE_MS, background_uv, can_tell_hum
from evoka.analysis.fwave.baseline import fit_baseline
from evoka.analysis.fwave.late_part import FwaveResult, late_part
from evoka.analysis.fwave.late_response import measure_late_responses
from evoka.analysis.fwave.measurements import Measurements
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps, batches
from evoka.analysis.fwave.windows import Windows, choose_windows
from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.kernels.quantile import median

MIN_RATE_HZ = 990.0  # 1 kHz, less a clock's error; by judgement, the least that shows an F-wave
MAX_VALUE_UV = 1e12  # far beyond any amplifier, and safe to square
MAX_M_DELAY_MS = 16.5  # from the M window's start; motor responses to TMS come later
# Several cycles of hum on either side of the waves.
BEFORE_MS = 100.0
AFTER_F_MS = 40.0
# In median deviations, or 17 SD: the background EMG of the TMS recording does not reach it.
M_NOISE_FACTOR = 25.0
M_BACKGROUND_FACTOR = 8.0  # four times what hum itself swings; by judgement
NOMINAL_MAINS_HZ = {"auto": [50.0, 60.0], 50: [50.0], 60: [60.0], "off": []}


def analyse_sweeps(
    sweeps: Sweeps, settings: FwaveSettings, numbers: Indices | None = None
) -> FwaveResult:
    """`numbers` are the sweeps' places in their file, where some have been left out already."""
    _check(sweeps)
    count = len(sweeps)
    numbers = np.arange(1, count + 1) if numbers is None else numbers
    live = np.ptp(sweeps.values_uv, axis=1) > 0
    if not live.any():
        remedy = "Check the electrodes, and that it is the right channel."
        text = f"The channel is flat in all {count} sweeps."
        return _unmeasurable(count, Finding("flat-channel", text, remedy))
    windows = choose_windows(sweeps.select(live), settings)
    sweeps = sweeps.crop(-BEFORE_MS, max(windows.m_ms[1], *windows.f_ms or [0]) + AFTER_F_MS)
    clipped = np.zeros_like(live)
    clipped[live] = direct_response.find_clipped(sweeps.select(live), windows.m_ms)
    if clipped.sum() >= live.sum() / 2:
        text = f"The M-wave is clipped in {clipped.sum()} of {count} sweeps."
        finding = Finding("m-clipped", text, quality.LOWER_GAIN)
        return replace(_unmeasurable(count, finding), shows_m_wave=True)

    disturbed = quality.find_disturbed(sweeps, live & ~clipped, windows)
    usable = live & ~clipped & ~disturbed
    raw = sweeps.select(usable)
    found = _measure(raw, numbers[usable], windows, settings)
    if not found.has_m.any():
        why = (
            f"no wave from {windows.m_ms[0]:.1f} to {windows.m_ms[1]:.1f} ms, artefacts aside, "
            f"clears both the noise and {settings.m_threshold_uv:g} µV"
        )
        return _no_m_wave(count, why, found)
    waves = found.sweeps.select(found.has_m)
    latency_ms = direct_response.m_latency_ms(waves, windows.m_ms)
    if doubt := _why_no_m_wave(waves, windows, latency_ms):
        return _no_m_wave(count, doubt, found)
    if direct_response.is_recovery(waves, windows.m_ms):
        text = "No M-wave can be told from the amplifier's recovery after the stimulus artefact."
        finding = Finding("m-on-artefact", text, m_quality.LESSEN_ARTEFACT)
        return replace(_unmeasurable(count, finding), measurements=found)

    without_m, weak = found.numbers[~found.has_m], m_quality.find_weak(found)
    found = replace(found, has_m=found.has_m & ~weak)
    result = late_part(found, settings)
    m_uv = found.m_uv[found.has_m]
    estimates = result.estimates | routine.m_wave_estimates(m_uv, latency_ms)
    estimates |= {"sweep_count": Estimate(count), "sweeps_used": Estimate(len(m_uv))}
    left_out = quality.LeftOut(
        numbers[~live], numbers[clipped], numbers[disturbed], without_m, found.numbers[weak]
    )
    findings = [
        *quality.left_out_findings(left_out, count),
        *m_quality.m_wave_findings(found, raw),
        *quality.recording_findings(found.sweeps, windows, settings),
        *result.findings,
    ]
    return replace(
        result, estimates=estimates, findings=findings, measurements=found, shows_m_wave=True
    )


def _check(sweeps: Sweeps) -> None:
    if not sweeps.values_uv.size or not np.all(np.abs(sweeps.values_uv) < MAX_VALUE_UV):
        raise EvokaError("the sweeps are empty or hold impossible values; export them again")
    if sweeps.rate_hz < MIN_RATE_HZ:
        raise EvokaError(
            f"the sample rate, {sweeps.rate_hz:g} Hz, is too low for an F-wave; "
            f"record at {quality.ADVISED_RATE_HZ:g} Hz or more, or check the time's unit"
        )


def _measure(
    sweeps: Sweeps, numbers: Indices, windows: Windows, settings: FwaveSettings
) -> Measurements:
    late = None
    if windows.f_ms:
        shows_hum = can_tell_hum(sweeps, windows.anchor_ms[0])
        mains_hz = NOMINAL_MAINS_HZ[settings.mains_hz if shows_hum else "off"]
        baseline = fit_baseline(sweeps, windows.anchor_ms, mains_hz)
        late = measure_late_responses(sweeps, baseline, windows.f_ms, settings)
        hum_uv = baseline.hum_uv
        sweeps = replace(sweeps, values_uv=np.subtract(sweeps.values_uv, hum_uv, out=hum_uv))
        deviation_uv = _deviation_uv(baseline.residual_uv, baseline.fitted)
    else:
        steps_uv = np.diff(sweeps.values_uv, axis=1)
        deviation_uv = _deviation_uv(steps_uv, np.ones(steps_uv.shape[1], dtype=bool))
    noise_floor_uv = M_NOISE_FACTOR * deviation_uv
    # With no rest before the stimulus, an H-reflex may fill all that the noise was judged on.
    if sweeps.start_ms > -CYCLE_MS and (quiet_uv := background_uv(sweeps)) is not None:
        noise_floor_uv = np.minimum(noise_floor_uv, M_BACKGROUND_FACTOR * quiet_uv)
    least_uv = np.maximum(settings.m_threshold_uv, noise_floor_uv)
    has_m = direct_response.find_m_waves(sweeps, windows.m_ms, least_uv)
    m_uv = direct_response.m_amplitudes_uv(sweeps, windows.m_ms)
    return Measurements(sweeps, numbers, windows, m_uv, has_m, late)


def _deviation_uv(rough_uv: Floats, columns: Flags) -> Floats:
    return np.concatenate(
        [
            median(np.abs(rough_uv[rows].compress(columns, axis=1)), axis=1)
            for rows in batches(len(rough_uv))
        ]
    )


def _why_no_m_wave(waves: Sweeps, windows: Windows, latency_ms: float | None) -> str | None:
    if latency_ms is not None and latency_ms > windows.m_ms[0] + MAX_M_DELAY_MS:
        return f"the response begins at {latency_ms:.0f} ms, too late"
    if not direct_response.is_locked(waves, windows.m_ms):
        return "the waves keep no time with the stimulus, as with hum"
    return None


def _no_m_wave(count: int, why: str, found: Measurements) -> FwaveResult:
    finding = Finding(
        "no-m-wave",
        f"No M-wave was found in {count} sweeps: {why}.",
        "Check the stimulator, the channel, the event and the unit.",
    )
    return replace(_unmeasurable(count, finding), measurements=found)


def _unmeasurable(count: int, finding: Finding) -> FwaveResult:
    counts = {"sweep_count": Estimate(count), "sweeps_used": Estimate(0)}
    reason = finding.text[0].lower() + finding.text[1:].split(":")[0].removesuffix(".")
    voiding = replace(finding, voids=quality.EVERY_MEASURE)
    return FwaveResult(counts, Estimate.missing(reason), [voiding])
