"""Any recording in the even shape that MNE needs."""

from collections.abc import Sequence
from dataclasses import replace

from evoka.errors import EvokaError
from evoka.formats.segments import end_to_end
from evoka.formats.signals import mne_objects
from evoka.formats.tables.uniform_sampling import from_first_sample
from evoka.recording import Recording


def to_mne(recording: Recording, names: Sequence[str] | None) -> mne_objects.MneObject:
    if recording.layout == "values":
        raise EvokaError("a list of F/M ratios has no time, so MNE cannot hold it; use its values")
    if names is not None:
        wanted = [names] if isinstance(names, str) else names
        found = {c.name: c for c in (recording.channel(str(name), "channels") for name in wanted)}
        if not found:
            raise EvokaError("channels is empty; name at least one")
        recording = replace(recording, channels=tuple(found.values()))
    if len(rates_hz := {channel.rate_hz for channel in recording.channels}) > 1:
        listed = " and ".join(f"{rate_hz:g}" for rate_hz in sorted(rates_hz))
        raise EvokaError(f"MNE needs one rate, and these are at {listed} Hz; choose with channels")
    if recording.layout == "sweeps":
        sweeps = [
            Recording((replace(c, name="sweep"),), start_s=recording.start_s)
            for c in recording.channels
        ]
        recording = replace(
            end_to_end(sweeps), origin=recording.origin, findings=recording.findings
        )
    return mne_objects.to_mne(from_first_sample(recording))
