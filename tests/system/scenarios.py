"""Each boots a machine through its stages, and judges what they leave."""

import json
from collections import Counter

from tests.system import building, packages, recordings
from tests.system.machine import Machine
from tests.system.tools import RELEASED

HOST = ["evoka-host.service", "mosquitto.service"]
# The exam; seconds into its recording, or a later step; and whether the host is there meanwhile.
CUTS = (
    ("tapping", 0.3, False),
    ("tapping", 1.45, False),
    ("fwave", 2.3, False),
    ("tapping", "analysis", False),
    ("tapping", "kept", True),
    ("tapping", 3.7, False),
    ("fwave", 4.05, False),
    ("tapping", "result", False),
    ("tapping", 5.45, False),
    ("tapping", "sent", True),
)
MOST_LOST_S = 1.0
TAPPING_S = 6  # as in unit.toml


def shown(claim):
    print(f"  ok  {claim}", flush=True)


def installed(name, exams):
    return Machine(name, building.disk("installed", "HEAD"), exams)


def services():
    machine = installed("services", ["tapping"])
    machine.boot("services.all_of_it")
    shown("Shut down on the panel powered the machine off")
    machine.discard_disk()


def exams():
    machine = installed("exams", ["tapping", "fwave", "emg", "tms"])
    notes = machine.boot("exams.all_of_it")
    folder, summaries = _collect(machine)
    results = {each["exam"]: each for each in summaries if each["subject"] == "S01"}
    files = {exam: recordings.read(folder / each["source"]) for exam, each in results.items()}

    recordings.check_coil(files["tapping"], notes["codes"])
    shown(f"tapping has each of the MCP3208's {files['tapping'].n_times} codes, in order")
    for exam, rate_hz, gain in (("emg", 2000, 24), ("fwave", 8000, 12)):
        count = recordings.check_electrodes(files[exam], rate_hz, gain)
        shown(f"{exam} has the ADS1299's true rate, and {count} values as they were sent")
    for exam, pin, count, width_s in (("fwave", "17", 5, 0.001), ("tms", "27", 10, 0.002)):
        pulses = notes[exam].pop(pin)
        assert len(pulses) == count, pulses
        assert not any(notes[exam].values()), "the other trigger rose too"
        recordings.check_stimuli(files[exam], pulses, width_s)
        shown(f"{exam} gave {count} pulses on BCM {pin} alone, each marked to within a sample")
    # What the chips were given to send.
    for exam, metric, truth in (
        ("tapping", "amplitude_mean", 60),
        ("tapping", "interval_mean", 0.4),
        ("fwave", "m_amplitude_median", 10),
    ):
        found = results[exam]["metrics"][metric]
        assert abs(found["value"] / truth - 1) < 0.02, found
        shown(f"the host has {metric} = {found['value']:.3f} {found['unit']}, for {truth}")
    machine.discard_disk()


def upgrade():
    machine = Machine("upgrade", building.disk("released", RELEASED), ["tapping"])
    for wheel in packages.wheels("installed", "HEAD").iterdir():
        if not (packages.wheels("released", RELEASED) / wheel.name).exists():
            machine.put(wheel, "/srv/wheels")
    (old,) = machine.boot("upgrade.before")["summaries"]
    machine.boot("upgrade.after")
    folder, summaries = _collect(machine)
    assert old["software_version"] == "0.1.0"
    assert old in summaries
    assert sorted(each["subject"] for each in summaries) == ["S01", "S02", "S03"]
    recordings.check_sources(folder, summaries)
    shown("the host has both old exams and a new one, and the unit their recordings unchanged")
    machine.discard_disk()


def cuts():
    machine, boots = installed("cuts", ["tapping", "fwave"]), []
    subjects = [f"S{number:02}" for number in range(1, len(CUTS) + 1)]
    for subject, (exam, moment, has_host) in zip(subjects, CUTS, strict=True):
        without = () if has_host else HOST
        boots.append(
            machine.boot("cuts.cut", subject, exam, moment, without=without, ends_with="cut")
        )
        print(f"      cut {len(boots)}: {exam}, at {moment}", flush=True)
    boots.append(machine.boot("cuts.collect", 2 * len(CUTS)))
    folder, summaries = _collect(machine)
    results = {(each["subject"], each["exam"], each["side"]): each for each in summaries}
    assert len(results) == len(summaries), Counter(each["source"] for each in summaries)
    recordings.check_sources(folder, summaries)
    finished, losses_s = [("S01", "fwave", "right")], []
    for subject, (exam, moment, _), boot, following in zip(
        subjects, CUTS, boots, boots[1:], strict=False
    ):
        finished.append((subject, "tapping", "right"))
        as_left = machine.folder / "tmp" / f"before-{following['boot_id']}"
        files = {path.name: recordings.read(path) for path in as_left.glob("*.bdf")}
        assert results[finished[-1]]["source"] in files
        if isinstance(moment, str):
            finished.append((subject, exam, "left"))
        elif result := results.get((subject, exam, "left")):
            assert "interrupted" in " ".join(result["warnings"]), result["warnings"]
            losses_s.append(boot["elapsed_s"] - files[result["source"]].duration)
        else:
            losses_s.append(boot["elapsed_s"])
    for key in finished:
        assert "interrupted" not in " ".join(results[key]["warnings"]), key
        if key[1] == "tapping":
            assert recordings.read(folder / results[key]["source"]).duration == TAPPING_S
    shown(f"each cut lost the cache, and all {len(finished)} finished exams reached the host once")
    shown(f"all {len(summaries)} recordings open, both as each cut left them and at the end")
    assert max(losses_s) <= MOST_LOST_S, losses_s
    shown(f"the {len(losses_s)} that were cut short lost at most {max(losses_s):.2f} s")
    machine.discard_disk()


def _collect(machine):
    summaries = json.loads((machine.fetch("/var/tmp") / "summaries.json").read_text())
    return machine.fetch("/var/lib/evoka/recordings"), summaries
