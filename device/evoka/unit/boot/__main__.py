"""For `set-up.sh`: `write TEMPLATES ROOT` makes the two files, and `check ROOT` judges them."""

import os
import sys
import tomllib
from pathlib import Path

from evoka.acquisition.header import Header
from evoka.errors import EvokaError
from evoka.formats.text import read_text
from evoka.unit.boot.agreement import (
    BOOT_FILE,
    REBOOT_FLAG,
    SERVICE_FILE,
    disagreement,
    other_chip_select,
    read_file,
)
from evoka.unit.boot.config_txt import Setting, read_settings

CONFIG_FILE = "/etc/evoka/unit.toml"
# All that 0.1.0 wrote for SPI. Its manual had owners edit the file for any further chips.
RELEASED_OVERLAYS = ("dtoverlay=spi1-1cs", "dtoverlay=spi6-1cs")
DERIVED_MARK = "# The rest follows from unit.toml."


def read_header(root: str) -> Header:
    path = Path(root + CONFIG_FILE)
    try:
        return Header.from_config(tomllib.loads(read_text(path)))
    except tomllib.TOMLDecodeError as error:
        raise EvokaError(f"{path}: not valid TOML ({error}); mend it, and run this again") from None
    except (TypeError, AttributeError):
        raise EvokaError(
            f"{path}: [pins], [adc] or [sensors] is malformed; write it as deploy/clinic.toml does"
        ) from None
    except (ValueError, EvokaError) as error:
        raise EvokaError(f"{path}: {error}") from None


def write(templates: str, root: str) -> None:
    header, before = read_header(root), _boot_lines(root)
    if problem := other_chip_select(header, _edited_by_hand(root)):
        raise EvokaError(f"{problem}; then run this again")
    boot = Path(templates, "config.txt").read_text(encoding="utf-8")
    service = Path(templates, "evoka.service").read_text(encoding="utf-8")
    _replace(root + SERVICE_FILE, service.replace("@TRIGGERS@", header.trigger_list))
    _replace(root + BOOT_FILE, boot + "".join(f"{line}\n" for line in header.boot_lines()))
    after = _boot_lines(root)
    for sign, lines, others in (("-", before, after), ("+", after, before)):
        print("".join(f"{sign} {line}\n" for line in lines if line not in others), end="")
    if after != before and not root:
        Path(REBOOT_FLAG).touch()
        Path(REBOOT_FLAG).chmod(0o644)


def check(root: str) -> None:
    def read(path: str) -> str | None:
        return None if path == REBOOT_FLAG else read_file(root + path)

    if problem := disagreement(read_header(root), read):
        raise EvokaError(f"{problem}. Until then the unit will not stimulate")


def _boot_settings(root: str) -> list[Setting]:
    settings = read_settings(lambda path: read_file(root + path))
    return [setting for setting in settings if setting.file == BOOT_FILE]


def _boot_lines(root: str) -> list[str]:
    return [setting.text for setting in _boot_settings(root)]


def _edited_by_hand(root: str) -> list[Setting]:
    """Lines that may be the only record of how the unit is wired, and are about to go."""
    if DERIVED_MARK in (read_file(root + BOOT_FILE) or ""):
        return []
    return [setting for setting in _boot_settings(root) if setting.text not in RELEASED_OVERLAYS]


def _replace(name: str, text: str) -> None:
    """Whole or not at all, should the power fail."""
    path, draft = Path(name), Path(f"{name}.new")
    path.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


if __name__ == "__main__":
    try:
        write(*sys.argv[2:]) if sys.argv[1] == "write" else check(*sys.argv[2:])
    except (EvokaError, OSError) as failure:
        print(f"set-up.sh: {failure}", file=sys.stderr)
        sys.exit(2)
