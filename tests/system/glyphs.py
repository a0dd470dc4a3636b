"""The panel's letters as columns of pixels, so that the guest can read the display cheaply."""

import gzip
import io

from PIL import Image, ImageDraw, ImageFont

from tests.system.tools import ROOT

WIDTH, HEIGHT = 6, 12


def by_columns():
    packed = next((ROOT / "device").rglob("shinonome-12.bdf.gz")).read_bytes()
    font = ImageFont.truetype(io.BytesIO(gzip.decompress(packed)), HEIGHT)
    return {_columns(font, chr(code)): chr(code) for code in range(126, 31, -1)}


def _columns(font, letter):
    image = Image.new("1", (WIDTH, HEIGHT))
    ImageDraw.Draw(image).text((0, 0), letter, fill=1, font=font)
    return tuple(
        sum(bool(image.getpixel((x, y))) << y for y in range(HEIGHT)) for x in range(WIDTH)
    )
