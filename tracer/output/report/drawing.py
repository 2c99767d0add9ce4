"""matplotlib figures as blocks of a PDF page, drawn as lines so that they print sharply."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase, RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Transform
from reportlab.pdfbase.pdfmetrics import getAscentDescent, stringWidth

from tracer.output.report.typefaces import REGULAR, is_simple

if TYPE_CHECKING:

    class Block:
        """What we use of reportlab's Flowable, which has no type annotations."""

        canv: Any
        width: float
        height: float

        def drawOn(self, canvas: Any, x: float, y: float) -> None: ...

else:
    from reportlab.platypus import Flowable as Block

POINTS_PER_INCH = 72

_POINT = "{:.2f} {:.2f} "
_OPERATORS = {
    Path.MOVETO: _POINT + "m",
    Path.LINETO: _POINT + "l",
    Path.CURVE3: _POINT * 3 + "c",
    Path.CURVE4: _POINT * 3 + "c",
    Path.CLOSEPOLY: "h",
}


class FigureBlock(Block):
    """A figure as wide as its place. `make(width, height)`, in inches, is called to draw it."""

    def __init__(self, make: Callable[[float, float], Figure], height: float) -> None:
        super().__init__()
        self._make = make
        self.height = height  # pt

    def wrap(self, width: float, _height: float) -> tuple[float, float]:
        self.width = width
        return self.width, self.height

    def draw(self) -> None:
        figure = self._make(self.width / POINTS_PER_INCH, self.height / POINTS_PER_INCH)
        figure.set_dpi(POINTS_PER_INCH)
        figure.patch.set_visible(False)
        renderer = _Renderer(self.canv, self.width, self.height)
        _FigureCanvas(figure, renderer)
        figure.draw(renderer)


def path_operators(path: Path, transform: Transform | None = None) -> str:
    """A matplotlib path in PDF's notation. reportlab's path objects are much slower."""
    words, last = [], [0.0, 0.0]
    for vertices, code in path.iter_segments(transform, simplify=False):
        points = vertices.tolist()
        if code == Path.CURVE3:  # PDF has cubic curves only
            ends = last + points[2:]
            points = [(end + 2 * points[n % 2]) / 3 for n, end in enumerate(ends)] + points[2:]
        words.append(_OPERATORS[code].format(*points))
        last = points[-2:]
    return " ".join(words)


class _FigureCanvas(FigureCanvasBase):
    """Has the figure lay itself out with the renderer that will draw it."""

    def __init__(self, figure: Figure, renderer: RendererBase) -> None:
        super().__init__(figure)
        self._renderer = renderer

    def get_renderer(self) -> RendererBase:
        return self._renderer


class _Renderer(RendererBase):
    """Draws paths, markers and simple text. matplotlib reduces all else to paths."""

    def __init__(self, canvas: Any, width: float, height: float) -> None:
        super().__init__()
        self._canvas = canvas
        self._size = width, height

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if ismath or not is_simple(s, REGULAR):
            return super().get_text_width_height_descent(s, prop, ismath)
        size = prop.get_size_in_points()
        ascent, descent = getAscentDescent(REGULAR, size)
        return stringWidth(s, REGULAR, size), ascent - descent, -descent

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or not is_simple(s, REGULAR):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        canvas = self._canvas
        canvas.saveState()
        canvas.translate(x, y)
        canvas.rotate(angle)
        canvas.setFillColorRGB(*gc.get_rgb())
        canvas.setFont(REGULAR, prop.get_size_in_points())
        canvas.drawString(0, 0, s)
        canvas.restoreState()

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        self._paint(gc, path_operators(path, transform), rgbFace, [[0, 0]])

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker_path: Path,
        marker_trans: Transform,
        path: Path,
        trans: Transform,
        rgbFace: Any = None,
    ) -> None:
        places = trans.transform(path.vertices)
        places = places[np.isfinite(places).all(axis=1)]
        self._paint(gc, path_operators(marker_path, marker_trans), rgbFace, places.tolist())

    def _paint(
        self, gc: GraphicsContextBase, shape: str, fill: Any, places: list[list[float]]
    ) -> None:
        """Stroke and fill a copy of the shape at each place."""
        *colour, opacity = gc.get_rgb()
        stroke = gc.get_linewidth() > 0 and opacity > 0
        if not shape or (fill is None and not stroke):
            return
        canvas = self._canvas
        canvas.saveState()
        if (box := gc.get_clip_rectangle()) is not None:
            frame = canvas.beginPath()
            frame.rect(*box.bounds)
            canvas.clipPath(frame, stroke=0)
        if fill is not None:
            alpha = gc.get_alpha() if gc.get_forced_alpha() else (*fill, 1.0)[3]
            canvas.setFillColorRGB(*fill[:3], alpha)
        if stroke:
            offset, dashes = gc.get_dashes()
            canvas.setStrokeColorRGB(*colour, opacity)
            canvas.setLineWidth(gc.get_linewidth())
            canvas.setLineJoin(1)
            canvas.setDash([] if dashes is None else np.asarray(dashes).tolist(), offset or 0)
        paint = "S" if fill is None else "B" if stroke else "f"
        for x, y in places:
            canvas.addLiteral(f"q 1 0 0 1 {x:.2f} {y:.2f} cm {shape} {paint} Q")
        canvas.restoreState()
