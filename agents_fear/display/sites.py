"""The three ways to draw a landscape's sites: as cells, as linked dots or as outlines."""

from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize
from matplotlib.image import AxesImage
from matplotlib.path import Path

from agents_fear.display.style import NO_VALUE
from agents_fear.landscape.crs import require_gis
from agents_fear.landscape.ground import Ground
from agents_fear.landscape.landscape import Landscape

GREY = LinearSegmentedColormap.from_list("", [NO_VALUE, NO_VALUE])
MOST_NAMED_SITES = 20


class Shading(NamedTuple):
    colours: Colormap
    scale: Normalize
    beyond: Literal["neither", "min", "max", "both"] = "neither"  # the ends that values pass


class Cells:
    """Draws sites that are the cells of a grid. What is no site stays white."""

    def __init__(self, ground: Ground) -> None:
        self._ground = ground

    def arranged(self, values: np.ndarray) -> np.ndarray:
        return self._ground.painted(values)[::-1]

    def draw(self, panel: Axes, values: np.ndarray, shading: Shading) -> AxesImage:
        self._image(panel, np.zeros(len(values)), Shading(GREY, Normalize()))
        return self._image(panel, values, shading)

    def _image(self, panel: Axes, values: np.ndarray, shading: Shading) -> AxesImage:
        return panel.imshow(
            self.arranged(values),
            cmap=shading.colours,
            norm=shading.scale,
            origin="lower",
            extent=self._ground.frame.extent,
            interpolation="nearest",
        )


class Network:
    """Draws sites as dots, joined by their links."""

    def __init__(self, landscape: Landscape) -> None:
        self._places = np.column_stack([landscape.x, landscape.y])
        self._names = landscape.labels
        between_neighbours = landscape.link_values.get("step", np.ones(len(landscape.links))) > 0
        self._links = self._places[landscape.links[between_neighbours]]
        self._fills_panel = landscape.ground is None

    def arranged(self, values: np.ndarray) -> np.ndarray:
        return values

    def draw(self, panel: Axes, values: np.ndarray, shading: Shading) -> PathCollection:
        panel.add_collection(
            LineCollection(list(self._links), colors="#BBBBBB", lw=0.8, zorder=0.5)
        )
        self._dots(panel, np.zeros(len(values)), Shading(GREY, Normalize()))
        dots = self._dots(panel, values, shading)
        if self._fills_panel:
            panel.set_adjustable("datalim")
            panel.margins(0.15)
        if len(values) <= MOST_NAMED_SITES:
            self._write_names(panel)
        return dots

    def _dots(self, panel: Axes, values: np.ndarray, shading: Shading) -> PathCollection:
        x, y = self._places.T
        return panel.scatter(
            x,
            y,
            c=values,
            cmap=shading.colours,
            norm=shading.scale,
            plotnonfinite=True,
            s=float(np.clip(6000 / len(values), 6, 260)),
            edgecolors="grey",
            lw=0.5,
        )

    def _write_names(self, panel: Axes) -> None:
        for name, place in zip(self._names, self._places, strict=True):
            panel.annotate(
                str(name),
                place,
                xytext=(0, 10),
                textcoords="offset points",
                ha="center",
                fontsize="small",
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1},
                parse_math=False,
            )


class Patches(Network):
    """Draws each site as its outline."""

    def __init__(self, landscape: Landscape) -> None:
        require_gis("shapely", "Drawing patches")
        from agents_fear.landscape.shapes import rings, site_shapes

        super().__init__(landscape)
        self.outlines = [
            Path.make_compound_path(*(Path(ring, closed=True) for ring in rings(shape)))
            for shape in site_shapes(landscape)
        ]

    def _dots(self, panel: Axes, values: np.ndarray, shading: Shading) -> PathCollection:
        patches = PathCollection(
            self.outlines, cmap=shading.colours, norm=shading.scale, edgecolors="grey", lw=0.5
        )
        patches.set_array(values)
        panel.add_collection(patches)
        panel.autoscale_view()
        return patches
