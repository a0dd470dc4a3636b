"""Whether the system keeps the config's triggers low while the daemon is not there to."""

import re
from pathlib import Path

from evoka.acquisition.header import Header
from evoka.unit.boot.config_txt import (
    BOOT_FOLDER,
    ReadFile,
    Setting,
    chip_selects,
    pins_taken,
    read_settings,
)

BOOT_FILE = f"{BOOT_FOLDER}/evoka.txt"
SERVICE_FILE = "/etc/systemd/system/evoka.service"
REBOOT_FLAG = "/run/evoka-needs-reboot"  # /run is emptied at each boot
# One of them reads N where strict_gpiod has taken effect.
PERSISTENCE_FILES = [
    f"/sys/module/pinctrl_{chip}/parameters/persist_gpio_outputs" for chip in ("rp1", "bcm2835")
]
REMEDY = "run `sudo deploy/pi/set-up.sh pins`, and reboot"


def read_file(path: str) -> str | None:
    try:
        return Path(path).read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return None


def disagreement(header: Header, read: ReadFile) -> str | None:
    """The first thing that is wrong, and its remedy."""
    settings, wanted = read_settings(read), header.boot_lines()
    for setting in settings:
        # Under any board's filter, since a card may move to another board.
        if taken := pins_taken(setting.text) & set(header.triggers):
            advice = REMEDY if setting.file == BOOT_FILE else "remove that line, and reboot"
            return (
                f"BCM {min(taken)} is a trigger, but `{setting.text}` in {setting.file} "
                f"takes it and may drive it high; {advice}"
            )
    if problem := other_chip_select(header, [s for s in settings if s.file != BOOT_FILE]):
        return f"{problem}; then {REMEDY}"
    present = {setting.text for setting in settings if setting.is_for_all}
    if missing := [line for line in wanted if line not in present]:
        return f"the boot settings lack `{missing[0]}`, which the config needs; {REMEDY}"
    lowered = re.findall(r"(?m)^ExecStopPost=.*pinctrl set (\S+) op dl", read(SERVICE_FILE) or "")
    if lowered != [header.trigger_list]:
        return f"the service does not lower BCM {header.trigger_list} after a kill; {REMEDY}"
    if read(REBOOT_FLAG) is not None:
        return "the boot settings have changed since the Pi started; reboot it"
    return None


def other_chip_select(header: Header, by_hand: list[Setting]) -> str | None:
    """Chips whose selects changed places would still answer, each under the other's channels."""
    for setting in by_hand:
        for (bus, device), pin in chip_selects(setting.text).items():
            wanted = header.selects.get(bus, ())
            if device < len(wanted) and wanted[device] != pin:
                return (
                    f"`{setting.text}` in {setting.file} selects chip {bus}.{device} on BCM {pin}, "
                    f"and the config on {wanted[device]}; if its wire is on {pin}, give that chip "
                    f"`chip_select_pin = {pin}` in unit.toml, and otherwise remove that line"
                )
    return None
