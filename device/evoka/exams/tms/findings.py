"""What the user should know about the sites and the settings that they gave."""

from collections.abc import Collection, Iterator

from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.pulse import HUM_RATE_HZ
from evoka.analysis.tms.settings import SITE_CHANNELS, TmsSettings
from evoka.exams.tms.selection import electrode
from evoka.findings import Finding
from evoka.recording import Origin

BLANK_SETTINGS = ("blank_ms", "widen_blank", "continue_hum")


def coil_findings(origin: Origin, settings: TmsSettings, eeg: Eeg) -> Iterator[Finding]:
    """Only the unit's own recordings say where the coil was."""
    for coil, (near, far) in SITE_CHANNELS.items():
        if coil != origin.protocol.get("site") or electrode(eeg.near) == near:
            continue
        if settings.site != coil or electrode(eeg.near) == far:
            yield Finding(
                "other-site",
                f"The coil was at the {coil} site, but {eeg.near} is analysed as the near one.",
                "Leave out --site, --near and --far.",
                ("t_*", "plf_*"),
            )


def unused_settings(given: Collection[str], settings: TmsSettings, eeg: Eeg) -> Iterator[Finding]:
    reasons = {}
    if not settings.pulse:
        reasons = dict.fromkeys(BLANK_SETTINGS, "nothing is blanked with --no-pulse")
    elif settings.continue_hum and eeg.rate_hz < HUM_RATE_HZ:
        reasons["continue_hum"] = f"hum cannot be fitted under {HUM_RATE_HZ:g} Hz"
    if settings.site:
        near, far = SITE_CHANNELS[settings.site]
        used_near, used_far = map(electrode, eeg.sites)
        is_turned = used_near == far or used_far == near
        if is_turned or (used_near != near and used_far != far):
            reasons["site"] = f"--near or --far chose {eeg.near} to {eeg.far}"
    for name, reason in reasons.items():
        if name in given:
            yield Finding("option-unused", f"{name} was not used, as {reason}.", "Leave it out.")
