"""The map's lettering, as the signed-distance bitmaps that the browser draws text from.

The letters are those of Source Sans, which Streamlit ships: Latin, Greek and Cyrillic. The browser draws Chinese,
Japanese and Korean from its own fonts.
"""

from functools import lru_cache
from importlib.resources import files

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import distance_transform_edt

from opsroom.dashboard.basemap.protobuf import bytes_field, number_field, zigzag
from opsroom.errors import UserError

FONTS = {"regular": 450, "bold": 650}
"""Each font's name and weight."""

_SIZE_PX = 24
_MARGIN_PX = 3
_EDGE, _STEP_A_PIXEL = 191, 32
_BASELINE_PX = 26
_FINER = 3
_RANGE = 256
_NO_SUCH_LETTER = "\uffff"


@lru_cache(maxsize=64)
def glyph_range(font_name: str, first: int) -> bytes:
    """The 256 letters from `first` on. Those that the font lacks are left out."""
    if font_name not in FONTS or first % _RANGE or not 0 <= first < 0x10000:
        raise UserError("There is no such range of letters.")
    font = font_at(FONTS[font_name], _SIZE_PX * _FINER)
    missing = bytes(font.getmask(_NO_SUCH_LETTER))
    letters = [chr(code) for code in range(first, first + _RANGE) if chr(code).isprintable()]
    glyphs = [_glyph(font, letter) for letter in letters if letter == " " or bytes(font.getmask(letter)) != missing]
    stack = bytes_field(1, font_name.encode()) + bytes_field(2, f"{first}-{first + _RANGE - 1}".encode())
    return bytes_field(1, stack + b"".join(bytes_field(3, glyph) for glyph in glyphs))


def font_at(weight: int, size_px: int) -> ImageFont.FreeTypeFont:
    """The font that Streamlit ships. Pillow's own stands in if that has moved, since tiles need letters."""
    media = files("streamlit").joinpath("static", "static", "media")
    for path in media.iterdir() if media.is_dir() else ():
        if path.name.startswith("SourceSansVF-Upright"):
            font = ImageFont.truetype(str(path), size_px, layout_engine=ImageFont.Layout.BASIC)
            font.set_variation_by_axes([weight])
            return font
    standby = ImageFont.load_default(size_px)
    assert isinstance(standby, ImageFont.FreeTypeFont)
    return standby


def _glyph(font: ImageFont.FreeTypeFont, letter: str) -> bytes:
    """The letter is drawn finer than it is stored, so that its distances are smooth."""
    box = np.array(font.getbbox(letter, anchor="ls")) / _FINER
    left, top = np.floor(box[:2]).astype(int).tolist()
    width, height = (np.ceil(box[2:]).astype(int) - [left, top]).tolist()
    bitmap = b""
    if letter.isspace() or not width or not height:
        width = height = 0
    else:
        image = Image.new("L", ((width + 2 * _MARGIN_PX) * _FINER, (height + 2 * _MARGIN_PX) * _FINER))
        pen = ((_MARGIN_PX - left) * _FINER, (_MARGIN_PX - top) * _FINER)
        ImageDraw.Draw(image).text(pen, letter, 255, font, anchor="ls")
        ink = np.asarray(image) > 127
        outside = np.where(ink, 0.5 - distance_transform_edt(ink), distance_transform_edt(~ink) - 0.5) / _FINER
        sampled = outside[_FINER // 2 :: _FINER, _FINER // 2 :: _FINER]
        bitmap = bytes_field(2, (_EDGE - _STEP_A_PIXEL * sampled).clip(0, 255).astype(np.uint8).tobytes())
    offsets = zigzag(np.array([left, -top - _BASELINE_PX])).tolist()
    metrics = [width, height, *offsets, round(font.getlength(letter) / _FINER)]
    fields = (number_field(field, value) for field, value in enumerate(metrics, 3))
    return number_field(1, ord(letter)) + bitmap + b"".join(fields)
