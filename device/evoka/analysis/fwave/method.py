"""The whole method, from sweeps."""

from dataclasses import replace

import numpy as np

from evoka.analysis.estimate import Estimate, Flags
from evoka.analysis.fwave import direct_response, quality, routine
from evoka.analysis.fwave.baseline import fit_baseline
from evoka.analysis.fwave.late_part import FwaveResult, late_part
from evoka.analysis.fwave.late_response import measure_late_responses
from evoka.analysis.fwave.measurements import Measurements
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps, batches
from evoka.analysis.fwave.windows import Windows, choose_windows
from evoka.errors import EvokaError

MIN_RATE_HZ = 1000.0
MAX_M_DELAY_MS = 16.5  # from the M window's start; motor responses to TMS come later
BEFORE_MS = 100.0
AFTER_F_MS = 40.0


def analyse_sweeps(sweeps: Sweeps, settings: FwaveSettings) -> FwaveResult:
    _check(sweeps)
    count = len(sweeps)
    live = np.ptp(sweeps.values_uv, axis=1) > 0
    if not live.any():
        cause = f"The channel is flat in all {count} sweeps"
        return _unmeasurable(count, cause, "Check the electrodes, and that it is the right channel")
    windows = choose_windows(sweeps.select(live), settings)
    clipped = live & direct_response.find_clipped(sweeps, windows.m_ms)
    if clipped.sum() >= live.sum() / 2:
        cause = f"The M-wave is clipped in {clipped.sum()} of {count} sweeps"
        result = _unmeasurable(count, cause, "Lower the amplifier's gain, and repeat")
        return replace(result, shows_m_wave=True)

    disturbed = quality.find_disturbed(sweeps, live & ~clipped, windows)
    found = _measure(sweeps, live & ~clipped & ~disturbed, windows, settings)
    if not found.has_m.any():
        return replace(_no_m_wave(count, windows, settings), measurements=found)
    with_m = found.sweeps.select(found.has_m)
    latency_ms = direct_response.m_latency_ms(with_m, windows.m_ms)
    if latency_ms is not None and latency_ms > windows.m_ms[0] + MAX_M_DELAY_MS:
        cause = f"No M-wave was found in {count} sweeps: the response begins at {latency_ms:.0f} ms"
        return replace(_unmeasurable(count, cause, "An M-wave comes earlier"), measurements=found)

    m_uv = found.m_uv[found.has_m]
    left_out = {"flat": ~live, "clipped": clipped, "without an M-wave": ~found.has_m}
    left_out["disturbed, with a late swing beyond the largest M-wave"] = disturbed
    warnings = [
        f"Left out as {why}: {flags.sum()} of {count} sweeps."
        for why, flags in left_out.items()
        if flags.any()
    ]
    warnings += quality.m_wave_warnings(m_uv, sweeps.rate_hz)
    if direct_response.window_cuts_wave(with_m, windows):
        warnings.append(
            "The M amplitude is set by an end of the M window, which may cut the wave or hold "
            "the stimulus artefact. Look at the sweeps, and set --m-window."
        )
    result = late_part(found, settings)
    estimates = result.estimates | routine.m_wave_estimates(
        m_uv, latency_ms, any_clipped=bool(clipped.any())
    )
    estimates |= {"sweep_count": Estimate(count), "sweeps_used": Estimate(len(m_uv))}
    warnings += result.findings
    return replace(
        result, estimates=estimates, findings=warnings, measurements=found, shows_m_wave=True
    )


def _check(sweeps: Sweeps) -> None:
    if not sweeps.values_uv.size or not np.all(np.abs(sweeps.values_uv) < 1e12):
        raise EvokaError("the sweeps are empty or hold impossible values; export them again")
    if sweeps.rate_hz < MIN_RATE_HZ * 0.99:
        raise EvokaError(
            f"the sample rate, {sweeps.rate_hz:g} Hz, is too low for an F-wave; "
            f"record at {quality.ADVISED_RATE_HZ:g} Hz or more, or check the time's unit"
        )


def _measure(
    sweeps: Sweeps, usable: Flags, windows: Windows, settings: FwaveSettings
) -> Measurements:
    last_ms = max(windows.m_ms[1], windows.f_ms[1] if windows.f_ms else 0) + AFTER_F_MS
    sweeps = sweeps.select(usable).crop(-BEFORE_MS, last_ms)
    late = None
    if windows.f_ms:
        mains_hz = [50.0, 60.0] if settings.mains_hz == "auto" else [float(settings.mains_hz)]
        baseline = fit_baseline(sweeps, windows.anchor_ms, mains_hz)
        late = measure_late_responses(sweeps, baseline, windows.f_ms, settings)
        sweeps = replace(sweeps, values_uv=sweeps.values_uv - baseline.hum_uv)
        rough_uv, columns = baseline.residual_uv, baseline.fitted
    else:
        rough_uv = np.diff(sweeps.values_uv, axis=1)
        columns = np.ones(rough_uv.shape[1], dtype=bool)
    deviation_uv = np.concatenate(
        [np.median(np.abs(rough_uv[rows, columns]), axis=1) for rows in batches(len(sweeps))]
    )
    m_uv = direct_response.m_amplitudes_uv(sweeps, windows.m_ms)
    # 25 median deviations is 17 SD: background EMG, which is spiky, does not reach it.
    least_uv = np.maximum(settings.m_threshold_uv, 25 * deviation_uv)
    return Measurements(sweeps, np.flatnonzero(usable) + 1, windows, m_uv, m_uv >= least_uv, late)


def _no_m_wave(count: int, windows: Windows, settings: FwaveSettings) -> FwaveResult:
    cause = (
        f"No M-wave was found in {count} sweeps: nothing from {windows.m_ms[0]:.1f} to "
        f"{windows.m_ms[1]:.1f} ms clears both the noise and {settings.m_threshold_uv:g} µV"
    )
    return _unmeasurable(count, cause, "Check the stimulator, the channel, the event and the unit")


def _unmeasurable(count: int, cause: str, remedy: str) -> FwaveResult:
    counts = {"sweep_count": Estimate(count), "sweeps_used": Estimate(0)}
    reason = cause[0].lower() + cause[1:].split(":")[0]
    return FwaveResult(counts, Estimate.missing(reason), [f"{cause}. {remedy}."])
