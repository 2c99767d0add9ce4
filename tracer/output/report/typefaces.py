"""The fonts that are embedded in a PDF, so that it needs none from its reader's system."""

import re
from functools import cache
from io import BytesIO
from pathlib import Path

import matplotlib
from fontTools import ttLib
from matplotlib.font_manager import get_font
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"

# Latin, Greek, Cyrillic and symbols, in which each letter simply follows the one before.
_SIMPLE = re.compile("[ -\u02ff\u0370-\u0482\u048a-\u052f\u1e00-\u200a\u2010-\u2027\u2030-\u2bff]*")
_FILES = {
    name: str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf"))
    for name in (REGULAR, BOLD)
}

for _name, _file in _FILES.items():
    registerFont(TTFont(_name, _file))


def is_simple(line: str, font: str) -> bool:
    """Whether the font has every letter, and none needs shaping. reportlab can then draw it."""
    return bool(_SIMPLE.fullmatch(line)) and _letters(font).issuperset(map(ord, line))


@cache
def _letters(font: str) -> frozenset[int]:
    return frozenset(get_font(_FILES[font]).get_charmap())


@cache
def invisible_font() -> str:
    """A font with one shape for all letters up to U+FFFF, for text that is only searched."""
    font, file = ttLib.TTFont(_FILES[REGULAR]), BytesIO()
    letters = font["cmap"].getcmap(3, 10).newSubtable(13)  # the format for many letters to a shape
    letters.platformID, letters.platEncID, letters.language = 3, 10, 0
    letters.cmap = dict.fromkeys(range(0x20, 0x10000), "n")
    font["cmap"].tables = [letters]
    font["name"].setName("Invisible", 6, 3, 1, 0x409)  # the PostScript name, in US English
    font["name"].removeNames(platformID=1)
    font.save(file)
    file.seek(0)
    registerFont(TTFont("Invisible", file))
    return "Invisible"
