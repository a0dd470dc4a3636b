"""Read the firmware's `config.txt`, and tell which pins its lines take."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

ReadFile: TypeAlias = Callable[[str], str | None]  # by absolute path; None if there is none

BOOT_FOLDER = "/boot/firmware"
MAX_INCLUDE_DEPTH = 8


class Overlay(NamedTuple):
    fixed: tuple[int, ...] = ()
    movable: dict[str, int] = {}  # each parameter's default
    optional: dict[str, tuple[int, ...]] = {}  # what a parameter adds


# By a pattern of the name: stock overlays that take a trigger's pin without being told to.
# One that is told, through a parameter that `PIN_PARAMETER` matches, needs no entry.
OVERLAYS = {
    r"spi1-2cs": Overlay(movable={"cs1_pin": 17}),
    r"spi1-3cs": Overlay(movable={"cs1_pin": 17, "cs2_pin": 16}),
    r"spi3-2cs|spi2-2cs-pi5": Overlay(movable={"cs1_pin": 24}),
    r"spi4-2cs|spi3-2cs-pi5": Overlay(movable={"cs1_pin": 25}),
    r"spi5-1cs-pi5": Overlay((13,), {"cs0_pin": 12}),
    r"spi5-2cs-pi5": Overlay((13,), {"cs0_pin": 12, "cs1_pin": 26}),
    r"spi6-2cs": Overlay(movable={"cs1_pin": 27}),
    r"uart5|uart4-pi5": Overlay((12, 13)),
    r"uart0-pi5": Overlay(optional={"ctsrts": (16, 17), "rs485": (16, 17)}),
    r"i2c5": Overlay((12, 13)),
    r"i2c6": Overlay((22, 23)),
    r"i2c2-pi5": Overlay(optional={"pins_12_13": (12, 13)}),
    r"i2c3-pi5": Overlay(optional={"pins_22_23": (22, 23)}),
    r"i2c-gpio": Overlay(movable={"i2c_gpio_sda": 23, "i2c_gpio_scl": 24}),
    r"audremap-pi5": Overlay((12, 13)),
    r"gpio-fan": Overlay(movable={"gpiopin": 12}),
    r"gpio-poweroff": Overlay(movable={"gpiopin": 26}),
    r"rotary-encoder": Overlay(movable={"pin_b": 17}),
    r"si446x-spi0": Overlay(movable={"int_pin": 17, "reset_pin": 27}),
    r"sc16is75.*": Overlay(movable={"int_pin": 24}),
    r"enc28j60": Overlay(movable={"int_pin": 25}),
    r"qca7000": Overlay(movable={"int_pin": 23}),
    r"(sh1106|ssd13\d\d)-spi|sainsmart18": Overlay(movable={"dc_pin": 24, "reset_pin": 25}),
    r"sdio-pi5": Overlay(tuple(range(22, 28))),
    r"dpi18.*|dpi24|vga666|vc4-kms-(dpi-.*|vga666)|smi": Overlay(tuple(range(28))),
}
STOCK_SELECTS = {0: (8, 7), 1: (18, 17, 16), 6: (18, 27)}  # by bus, then device
JTAG_PINS = range(22, 28)
PIN_PARAMETER = re.compile(
    r"(?!.*(pull|func|delay|active))"
    r"(.*(pin|gpio|interrupt).*|cs\d?|penirq|reset|sleep|backlight|xceiver_enable)"
)
LONG_FORM = re.compile(r"^device_tree_(?=overlay=|param=)")  # of dtoverlay and dtparam


class Setting(NamedTuple):
    text: str
    file: str
    is_for_all: bool  # under no filter such as [pi4]


def read_settings(read: ReadFile) -> list[Setting]:
    """Includes are followed, and an overlay's parameters on later lines are joined to it."""
    settings: list[Setting] = []
    overlay_at = None
    for setting in _settings_in(read, "config.txt", 0, is_for_all=True):
        key, _, value = setting.text.partition("=")
        if key == "dtoverlay":
            overlay_at = len(settings) if value else None
        elif key == "dtparam" and overlay_at is not None:
            overlay = settings[overlay_at]
            if _moves_pins(overlay.text, value):
                settings[overlay_at] = overlay._replace(text=f"{overlay.text},{value}")
        settings.append(setting)
    return settings


def pins_taken(text: str) -> set[int]:
    """By one setting, for anything but to be driven low."""
    key, _, value = text.partition("=")
    if key == "gpio":
        listed, _, state = value.partition("=")
        is_low = set(state.split(",")) <= {"op", "dl", "pd"}
        spans = re.findall(r"(\d+)(?:-(\d+))?", "" if is_low else listed)
        return {pin for pin in range(28) for a, b in spans if int(a) <= pin <= int(b or a)}
    if key == "enable_jtag_gpio":
        return set() if value == "0" else set(JTAG_PINS)
    if key == "dtparam":
        return set(_pin_parameters(value).values())
    if key != "dtoverlay":
        return set()
    name, *options = re.split("[,:]", value)
    named = {option.partition("=")[0] for option in options}
    given = _pin_parameters(",".join(options))
    taken = set(given.values())
    for names, known in OVERLAYS.items():
        # A Pi 5 loads its own version, which may have other pins, under the plain name.
        if re.fullmatch(names, name) or re.fullmatch(names, f"{name}-pi5"):
            taken.update(known.fixed, (known.movable | given).values())
            taken.update(*(pins for option, pins in known.optional.items() if option in named))
    return taken


def chip_selects(text: str) -> dict[tuple[int, int], int]:
    """The pins that one setting gives to the unit's SPI buses, by bus and device."""
    if not (overlay := re.fullmatch(r"dtoverlay=spi(\d)-(\d)cs(?:[,:](.*))?", text)):
        return {}
    bus, given = int(overlay[1]), _pin_parameters(overlay[3] or "")
    stock = STOCK_SELECTS.get(bus, ())[: int(overlay[2])]
    return {(bus, device): given.get(f"cs{device}_pin", pin) for device, pin in enumerate(stock)}


def _moves_pins(overlay: str, parameters: str) -> bool:
    """If not, a `dtparam` after an overlay is the board's own, or does not matter here."""
    if re.match(r"dtoverlay=spi\d-\dcs", overlay):
        return any(re.fullmatch(r"cs\d_pin", name) for name in _pin_parameters(parameters))
    return pins_taken(f"{overlay},{parameters}") != pins_taken(overlay)


def _pin_parameters(options: str) -> dict[str, int]:
    pairs = re.findall(r"(?:^|,)\s*([\w-]+)=(\d+)\b", options)
    return {name: int(number) for name, number in pairs if PIN_PARAMETER.fullmatch(name)}


def _settings_in(read: ReadFile, name: str, depth: int, *, is_for_all: bool) -> Iterator[Setting]:
    """An [all] in an included file cannot lift the filter that the include itself is under."""
    path, filters = f"{BOOT_FOLDER}/{name}", set[str]()
    for line in (read(path) or "").splitlines():
        text = re.sub(r"\s*=\s*", "=", line.partition("#")[0].strip())
        text = LONG_FORM.sub("dt", text)
        is_open = is_for_all and not filters
        if text.startswith("["):
            filters = set() if text == "[all]" else filters | {text}
        elif not text or "[none]" in filters:
            continue
        elif not text.startswith("include "):
            yield Setting(text, path, is_open)
        elif depth < MAX_INCLUDE_DEPTH:
            yield from _settings_in(read, text.split()[1], depth + 1, is_for_all=is_open)
