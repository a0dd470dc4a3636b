"""What the display shows: a title, three rows and a hint."""

import gzip
import io
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import resources

from PIL import Image, ImageDraw, ImageFont

from evoka_drivers.display import HEIGHT, WIDTH

ROWS = 3
ROW_HEIGHT = 12
BODY_TOP, HINT_TOP = 14, 52
TEXT_WIDTH = WIDTH - 2
DOTTED_LINE = [(x, HINT_TOP - 1) for x in range(0, WIDTH, 2)]
# A word of Latin letters, or one Japanese letter with any mark that may not begin a row.
PIECE = re.compile(r"[!-ÿ]+[、。]? *|.[、。ーっッ]? *")


@dataclass(frozen=True)
class Screen:
    title: str
    rows: tuple[str, ...] = ()
    hint: str = ""
    corner: str = ""  # at the title's right
    cursor: int | None = None  # the row that is chosen
    progress: float | None = None  # 0 to 1, drawn in place of the last row


@cache
def font() -> ImageFont.FreeTypeFont:
    packed = (resources.files(__package__) / "shinonome-12.bdf.gz").read_bytes()
    bitmaps = io.BytesIO(gzip.decompress(packed))
    return ImageFont.truetype(bitmaps, ROW_HEIGHT, layout_engine=ImageFont.Layout.BASIC)


def width(text: str) -> int:
    return 12 * len(text) - 6 * len(text.encode("latin-1", "ignore"))  # Latin ones are half as wide


def wrap(*paragraphs: str) -> tuple[str, ...]:
    rows = []
    for paragraph in "\n".join(filter(None, paragraphs)).splitlines():
        row = ""
        for piece in PIECE.findall(paragraph):
            for part in piece if width(piece.rstrip()) > TEXT_WIDTH else [piece]:
                if width((row + part).rstrip()) > TEXT_WIDTH:
                    rows.append(row.rstrip())
                    row = ""
                row += part
        rows.append(row.rstrip())
    return tuple(rows)


def shorten(text: str, room: int = TEXT_WIDTH) -> str:
    """Codes tend to differ at their ends, so the middle goes."""
    keep = len(text)
    short = text
    while width(short) > room and keep:
        keep -= 1
        short = f"{text[: keep // 2]}..{text[len(text) - (keep + 1) // 2 :]}"
    return short


@lru_cache(maxsize=256)
def _lettering(text: str) -> Image.Image:
    """Most of a screen's words were on the one before."""
    mask = Image.new("1", (WIDTH, HEIGHT))
    ImageDraw.Draw(mask).text((0, 0), text, fill=1, font=font())
    return mask


def draw(screen: Screen) -> Image.Image:
    image = Image.new("1", (WIDTH, HEIGHT))
    pen = ImageDraw.Draw(image)

    def write(left: int, top: int, text: str, ink: int = 1) -> None:
        if text:
            pen.bitmap((left, top), _lettering(text), fill=ink)

    write(1, 0, shorten(screen.title, TEXT_WIDTH - width(screen.corner)))
    write(WIDTH - width(screen.corner), 0, screen.corner)
    pen.line((0, ROW_HEIGHT, WIDTH, ROW_HEIGHT), fill=1)
    for index, row in enumerate(screen.rows[: ROWS - (screen.progress is not None)]):
        top, is_chosen = BODY_TOP + index * ROW_HEIGHT, index == screen.cursor
        pen.rectangle((0, top, WIDTH, top + ROW_HEIGHT - 1), fill=int(is_chosen))
        write(1, top, shorten(row), int(not is_chosen))
    if screen.progress is not None:
        top = BODY_TOP + (ROWS - 1) * ROW_HEIGHT + 2
        pen.rectangle((1, top, WIDTH - 2, top + 7), outline=1)
        pen.rectangle((1, top, 1 + round(screen.progress * (WIDTH - 3)), top + 7), fill=1)
    if screen.hint:
        pen.point(DOTTED_LINE, fill=1)
        write(1, HINT_TOP, screen.hint)
    return image
