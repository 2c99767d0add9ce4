"""Plain text in any script as a block of a PDF page. Nothing in it is ever taken for markup."""

import re
import unicodedata
from bisect import bisect_right
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal

import matplotlib
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath, text_to_path
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from tracer.output.fonts import Lettering, lettering
from tracer.output.report.drawing import Block, trace_path

INK, GREY = "#1A1A1A", "#5A5A5A"

# Latin, Greek, Cyrillic and symbols, in which each letter simply follows the one before.
_SIMPLE = re.compile("[ -\u02ff\u0370-\u0482\u048a-\u052f\u1e00-\u200a\u2010-\u2027\u2030-\u2bff]*")
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff]+(?: [\u0590-\u08ff]+)*")
_LONGEST_LINE = 300  # letters


@dataclass(frozen=True)
class Style:
    size: float = 8.5  # pt
    bold: bool = False
    colour: str = INK
    align: Literal["left", "centre", "right"] = "left"

    @property
    def leading(self) -> float:
        return 1.35 * self.size


BODY = Style()
SMALL = Style(7.5, colour=GREY)


class Text(Block):
    """Wraps to the width that it is given, and runs on to the next page."""

    def __init__(self, text: str, style: Style = BODY) -> None:
        super().__init__()
        self._letters = lettering(text.replace("\r\n", "\n").strip())
        self._style = style
        self._lines: list[str] = []
        self._wrapped_to: float | None = None

    def natural_width(self) -> float:
        """In points, if no line were broken."""
        return max(self._measure(line[:_LONGEST_LINE]) for line in self._letters.text.split("\n"))

    def wrap(self, width: float, _height: float) -> tuple[float, float]:
        if width != self._wrapped_to:
            paragraphs = self._letters.text.split("\n")
            self._lines = [line for each in paragraphs for line in self._broken(each, width)]
            self._wrapped_to = width
        self.width, self.height = width, len(self._lines) * self._style.leading
        return self.width, self.height

    def split(self, width: float, height: float) -> list["Text"]:
        self.wrap(width, height)
        fitting = int(height / self._style.leading)
        if not 0 < fitting < len(self._lines):
            return [self] if fitting > 0 else []
        parts = [Text("", self._style), Text("", self._style)]
        for part, lines in zip(parts, (self._lines[:fitting], self._lines[fitting:]), strict=True):
            part._letters = Lettering(
                "\n".join(lines), self._letters.families, self._letters.complete
            )
            part._lines, part._wrapped_to = lines, width
        return parts

    def draw(self) -> None:
        style, canvas = self._style, self.canv
        canvas.setFillColor(style.colour)
        canvas.letters_spelled_out |= not self._letters.complete
        for number, line in enumerate(self._lines):
            share = {"left": 0.0, "centre": 0.5, "right": 1.0}[style.align]
            x = share and share * (self.width - self._measure(line))
            y = self.height - number * style.leading - style.size
            if _is_simple(line, style.bold):
                canvas.setFont(_font(style.bold).fontName, style.size)
                canvas.drawString(x, y, line)
            else:
                self._draw_shaped(line, x, y)

    def _draw_shaped(self, line: str, x: float, y: float) -> None:
        """As outlines: reportlab neither joins Arabic letters nor embeds most Asian fonts."""
        size, canvas = self._style.size, self.canv
        shape = TextPath((x, y), line.replace("$", r"\$"), size, _face(self._letters.families))
        canvas.drawPath(trace_path(canvas, shape), stroke=0, fill=1, fillMode=1)
        # An unseen copy lets the line be searched for and copied.
        unseen, font = canvas.beginText(x, y), _unseen_font()
        line = "".join(letter if letter <= "\uffff" else "\ufffd" for letter in line)
        line = _RIGHT_TO_LEFT.sub(lambda run: run[0][::-1], line)  # a PDF lists letters as seen
        font.face.charToGlyph.update(dict.fromkeys(map(ord, line), font.face.charToGlyph[ord("n")]))
        font.face.charWidths.update(dict.fromkeys(map(ord, line), 1000))
        unseen.setFont(font.fontName, size)
        unseen.setTextRenderMode(3)
        unseen.setHorizScale(100 * max(self._measure(line), 1) / (size * len(line)))
        unseen.textOut(line)
        canvas.saveState()
        canvas.drawText(unseen)
        canvas.restoreState()

    def _measure(self, line: str) -> float:
        if _is_simple(line, self._style.bold):
            return float(_font(self._style.bold).stringWidth(line, self._style.size))
        return _shaped_width(line, self._letters.families) * self._style.size

    def _broken(self, text: str, width: float) -> list[str]:
        lines = []
        while len(text) > 1 and (len(text) > _LONGEST_LINE or self._measure(text) > width + 0.01):
            heads = [text[:size] for size in range(1, min(len(text), _LONGEST_LINE))]
            end = _break_before(text, max(bisect_right(heads, width, key=self._measure), 1))
            lines.append(text[:end].rstrip())
            text = text[end:].lstrip()
        return [*lines, text]


def _break_before(text: str, end: int) -> int:
    """At a space if there is one, and never within a spelled-out letter or before an accent."""
    for at in range(end, 0, -1):
        if text[at] == " " or unicodedata.east_asian_width(text[at]) == "W":
            return at
    for at in range(end, end // 2, -1):
        if text[at - 1] in "/\\]-_":
            return at
    while end > 1 and unicodedata.category(text[end]).startswith("M"):
        end -= 1
    return end


def _is_simple(line: str, bold: bool) -> bool:
    known = _font(bold).face.charToGlyph
    return line.isascii() or bool(_SIMPLE.fullmatch(line) and all(ord(c) in known for c in line))


def _face(families: tuple[str, ...]) -> FontProperties:
    return FontProperties(family=list(families), style="normal", weight="normal", size=1)


@lru_cache(maxsize=4096)
def _shaped_width(line: str, families: tuple[str, ...]) -> float:
    return text_to_path.get_text_width_height_descent(line, _face(families), False)[0]


def _register(name: str, file: str) -> Any:
    font = TTFont(name, str(Path(matplotlib.get_data_path(), "fonts", "ttf", file)))
    font.face.name = name.encode()  # reportlab would merge two fonts from one file
    pdfmetrics.registerFont(font)
    return font


@cache
def _font(bold: bool) -> Any:
    name = "DejaVuSans-Bold" if bold else "DejaVuSans"
    return _register(name, f"{name}.ttf")


@cache
def _unseen_font() -> Any:
    return _register("Unseen", "DejaVuSans.ttf")


def base_font() -> str:
    """The name of an embedded font, so that a PDF needs none from its reader's system."""
    return str(_font(False).fontName)
