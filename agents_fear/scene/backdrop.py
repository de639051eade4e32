"""The still parts of a figure. Axes are dear to draw, so their pixels are kept between frames."""

from collections.abc import Sequence
from typing import Protocol, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import BboxBase


class Canvas(Protocol):
    def draw(self) -> None: ...

    def copy_from_bbox(self, box: BboxBase) -> object: ...

    def restore_region(self, pixels: object) -> None: ...


class Backdrop:
    """When a panel changes, it and those after it are drawn again. So put the steadiest first."""

    def __init__(self, figure: Figure, panels: Sequence[Axes]) -> None:
        self._figure = figure
        self._canvas = cast(Canvas, figure.canvas)
        self._panels = panels
        self._pixels: list[object] = []  # before any panel, and after each
        self._shown: list[object] = []  # by each panel, when it was drawn
        for panel in panels:
            panel.set_animated(True)  # which leaves it out when the figure is drawn

    def restore(self) -> None:
        if not self._pixels:
            self._canvas.draw()
            self._keep_pixels()
        shown = [(each.get_xlim(), each.get_ylim(), each.get_xlabel()) for each in self._panels]
        kept = 0
        while kept < len(self._shown) and self._shown[kept] == shown[kept]:
            kept += 1
        del self._pixels[kept + 1 :]
        self._canvas.restore_region(self._pixels[-1])
        for panel in self._panels[kept:]:
            self._figure.draw_artist(panel)
            self._keep_pixels()
        self._shown = [*shown]

    def _keep_pixels(self) -> None:
        self._pixels.append(self._canvas.copy_from_bbox(self._figure.bbox))
