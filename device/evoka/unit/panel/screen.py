"""What the display shows: a title, three rows and a hint."""

import gzip
import io
import re
from dataclasses import dataclass
from functools import cache
from importlib import resources

from PIL import Image, ImageDraw, ImageFont

from evoka_drivers.display import HEIGHT, WIDTH

ROWS = 3
ROW_HEIGHT = 12
BODY_TOP, HINT_TOP = 14, 52
TEXT_WIDTH = WIDTH - 2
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
    return sum(6 if letter <= "ÿ" else 12 for letter in text)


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


def draw(screen: Screen) -> Image.Image:
    image = Image.new("1", (WIDTH, HEIGHT))
    pen = ImageDraw.Draw(image)

    def write(left: int, top: int, text: str, ink: int = 1) -> None:
        pen.text((left, top), text, fill=ink, font=font())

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
        pen.point([(x, HINT_TOP - 1) for x in range(0, WIDTH, 2)], fill=1)
        write(1, HINT_TOP, screen.hint)
    return image
