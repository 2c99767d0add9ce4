"""matplotlib figures as blocks of a PDF page, drawn as lines so that they print sharply."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase, RendererBase
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform, Transform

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


def trace_path(canvas: Any, path: Path, transform: Transform | None = None) -> Any:
    """A matplotlib path as a reportlab one."""
    traced = canvas.beginPath()
    x = y = 0.0
    for vertices, code in path.iter_segments(transform, simplify=False):
        points = [round(float(value), 2) for value in vertices]
        if code == Path.MOVETO:
            traced.moveTo(*points)
        elif code == Path.LINETO:
            traced.lineTo(*points)
        elif code == Path.CURVE3:  # PDF has cubic curves only
            cx, cy, ex, ey = points
            first, second = (
                ((x + 2 * cx) / 3, (y + 2 * cy) / 3),
                ((ex + 2 * cx) / 3, (ey + 2 * cy) / 3),
            )
            traced.curveTo(*first, *second, ex, ey)
        elif code == Path.CURVE4:
            traced.curveTo(*points)
        else:
            traced.close()
        x, y = points[-2:]
    return traced


class _FigureCanvas(FigureCanvasBase):
    """Has the figure lay itself out with the renderer that will draw it."""

    def __init__(self, figure: Figure, renderer: RendererBase) -> None:
        super().__init__(figure)
        self._renderer = renderer

    def get_renderer(self) -> RendererBase:
        return self._renderer


class _Renderer(RendererBase):
    """matplotlib reduces text, markers and collections to paths, so paths are all it takes."""

    def __init__(self, canvas: Any, width: float, height: float) -> None:
        super().__init__()
        self._canvas = canvas
        self._size = width, height

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        *colour, opacity = gc.get_rgb()
        stroke = gc.get_linewidth() > 0 and opacity > 0
        canvas = self._canvas
        traced = trace_path(canvas, path, transform)
        if not traced.getCode():
            return
        canvas.saveState()
        if (box := gc.get_clip_rectangle()) is not None:
            frame = canvas.beginPath()
            frame.rect(*box.bounds)
            canvas.clipPath(frame, stroke=0)
        if rgbFace is not None:
            alpha = gc.get_alpha() if gc.get_forced_alpha() else (*rgbFace, 1.0)[3]
            canvas.setFillColorRGB(*rgbFace[:3], alpha)
        if stroke:
            offset, dashes = gc.get_dashes()
            canvas.setStrokeColorRGB(*colour, opacity)
            canvas.setLineWidth(gc.get_linewidth())
            canvas.setLineJoin(1)
            canvas.setDash([] if dashes is None else np.asarray(dashes).tolist(), offset or 0)
        canvas.drawPath(traced, stroke=int(stroke), fill=int(rgbFace is not None), fillMode=1)
        canvas.restoreState()

    def draw_markers(
        self,
        gc: GraphicsContextBase,
        marker_path: Path,
        marker_trans: Transform,
        path: Path,
        trans: Transform,
        rgbFace: Any = None,
    ) -> None:
        """All of a line's markers as one path, which is several times quicker and smaller."""
        marker = marker_trans.transform_path(marker_path)
        copies = [
            Path(marker.vertices + place[-2:], marker.codes)
            for place, _ in path.iter_segments(trans, simplify=False)
        ]
        self.draw_path(gc, Path.make_compound_path(*copies), IdentityTransform(), rgbFace)
