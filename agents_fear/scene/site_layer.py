"""The sites on the map, shaded by one quantity."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.image import AxesImage

from agents_fear.display.cartography import draw_matrix, draw_scale_bar
from agents_fear.display.sites import Patches
from agents_fear.landscape.landscape import Landscape
from agents_fear.scene.places import Places
from agents_fear.scene.ranges import Range

SANDS = ["#FFFDF5", "#F1E3BE", "#D2B67F"]
SAND = LinearSegmentedColormap.from_list("", SANDS, N=8).with_extremes(bad="#E8ECF0")
CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


class SiteLayer:
    def __init__(self, panel: Axes, landscape: Landscape, places: Places) -> None:
        self._ground = ground = landscape.ground
        self.scale = Normalize(0, 1)
        self._range = Range()
        if ground:
            draw_matrix(panel, ground)
        self.artist: AxesImage | PathCollection | PolyCollection
        low, high = places.lows.min(axis=0), places.highs.max(axis=0)
        if landscape.outlines is not None:
            outlines = Patches(landscape).outlines
            self.artist = PathCollection(outlines, edgecolors="0.55", lw=0.6)
            panel.add_collection(self.artist)
            corners = np.vstack([each.vertices for each in outlines])
            low, high = corners.min(axis=0), corners.max(axis=0)
        elif ground and not ground.is_plain:
            self.artist = panel.imshow([[0]], extent=ground.frame.extent, interpolation="nearest")
        else:
            squares = places.centres[:, None] + CORNERS * places.sides[:, None]
            line = 0.8 if len(landscape) <= 400 else 0
            self.artist = PolyCollection(list(squares), edgecolors="0.6", lw=line)
            panel.add_collection(self.artist)
        self.artist.set_cmap(SAND)
        self.artist.set_norm(self.scale)
        if not (ground or landscape.cell):
            links = np.column_stack([landscape.x, landscape.y])[landscape.links]
            panel.add_collection(LineCollection(list(links), colors="0.7", lw=1, zorder=0))

        margin = 0.01 * (high - low)
        west, south = low - margin
        east, north = high + margin
        panel.set(xlim=(west, east), ylim=(south, north), aspect=1 / landscape.east_scale)
        panel.set_axis_off()
        if landscape.placed and (landscape.crs or landscape.area_unit):
            draw_scale_bar(panel, landscape)

    def restart_scale(self, from_zero: bool) -> None:
        self._range = Range(from_zero)

    def update(self, values: np.ndarray, highest: float = np.nan) -> None:
        """The scale reaches to `highest`, if that is given."""
        self.scale.vmin, self.scale.vmax = self._range.fit(values, [highest])
        if isinstance(self.artist, AxesImage) and self._ground:
            colours = SAND(self.scale(self._ground.painted(values)), bytes=True)
            colours[self._ground.site_of_cell < 0] = 0  # clear, so that the land between shows
            self.artist.set_data(colours)
        else:
            self.artist.set_array(np.ma.masked_invalid(values))
