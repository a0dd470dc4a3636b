"""What the user should know about the sites and the settings that they gave."""

from collections.abc import Collection, Iterator

from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.pulse import HUM_RATE_HZ
from evoka.analysis.tms.settings import SITE_CHANNELS, TmsSettings
from evoka.exams.tms.selection import electrode, site_channels
from evoka.findings import Finding
from evoka.recording import Origin

BLANK_SETTINGS = ("blank_ms", "widen_blank", "continue_hum", "remove_decay")


def coil_findings(origin: Origin, settings: TmsSettings, eeg: Eeg) -> Iterator[Finding]:
    """Only the unit's own recordings say where the coil was."""
    role, name = next(iter(eeg.roles.items()))
    for coil, pair in SITE_CHANNELS.items():
        own, other = pair if role == "near" else pair[::-1]
        if coil != origin.protocol.get("site") or electrode(name) == own:
            continue
        if settings.site != coil or electrode(name) == other:
            yield Finding(
                "other-site",
                f"The coil was at the {coil} site, but {name} is analysed as the {role} one.",
                "Leave out --site, --near and --far.",
                ("t_*", "plf_*"),
            )


def one_site_findings(origin: Origin, settings: TmsSettings, eeg: Eeg) -> Iterator[Finding]:
    """A unit's montage says what was meant to be recorded, and so does `--far none`."""
    if origin.protocol.get("montage"):
        return
    for role, name in site_channels(settings).items():
        if role not in eeg.roles:
            ((found_role, found),) = eeg.roles.items()
            remedy = f"If another channel is the {role} one, give it as --{role}."
            if not (settings.site or settings.near or settings.far):
                remedy += " If the coil was at the motor site, give --site motor."
            text = (
                f"There is no channel {name}, so {found} is analysed alone, as the {found_role} "
                f"site. The result is t_{found_role}, and there is no t_sub."
            )
            yield Finding("one-site", text, remedy)


def unused_settings(given: Collection[str], settings: TmsSettings, eeg: Eeg) -> Iterator[Finding]:
    reasons = {}
    if not settings.pulse:
        reasons = dict.fromkeys(BLANK_SETTINGS, "nothing is blanked with --no-pulse")
    elif settings.continue_hum and eeg.rate_hz < HUM_RATE_HZ:
        reasons["continue_hum"] = f"hum cannot be fitted under {HUM_RATE_HZ:g} Hz"
    if settings.site:
        near, far = SITE_CHANNELS[settings.site]
        used_near, used_far = (electrode(name or "") for name in (eeg.near, eeg.far))
        is_turned = used_near == far or used_far == near
        if is_turned or (used_near != near and used_far != far):
            reasons["site"] = f"--near or --far chose {' to '.join(eeg.sites)}"
    for name, reason in reasons.items():
        if name in given:
            yield Finding("option-unused", f"{name} was not used, as {reason}.", "Leave it out.")
