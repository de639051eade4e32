"""The map and the charts of a run as one image."""

from threading import Lock

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from PIL import Image

from agents_fear.animals.animals import Animal
from agents_fear.display.style import AGENTS, ORACLE, colours
from agents_fear.errors import unknown
from agents_fear.scene.backdrop import Backdrop
from agents_fear.scene.charts import Chart, NightCourse, PhasePlane, Series
from agents_fear.scene.field_map import WARINESS, FieldMap
from agents_fear.scene.live import Live
from agents_fear.scene.places import Places
from agents_fear.scene.site_layer import SAND, SiteLayer

DRAWING = Lock()  # Matplotlib is not safe in threads, and each tab has one
INCHES = (11, 7)
WIDTH = 1100  # pixels
REACH = 0.02  # of a click, as a share of the width
FOR_DISPLAY = "Places within a site, and the paths between them, are drawn for display only."


class Picture:
    def __init__(self, live: Live, width: int = WIDTH, caption: str = "") -> None:
        self.live = live
        self._figure = figure = Figure(INCHES, dpi=width / INCHES[0])
        self._canvas = FigureCanvasAgg(figure)
        own = colours({each.name: each.role for each in live.model.species})
        landscape = live.world.region.landscape
        self._places = Places(landscape)
        self._panel = figure.add_axes((0.01, 0.195, 0.51, 0.755))
        self._sites = SiteLayer(self._panel, landscape, self._places)
        self.map = FieldMap(self._panel, live, self._places, own)
        self._charts = self._add_charts(own)
        self._title = figure.text(0.025, 0.962, "", fontsize=11, parse_math=False)
        figure.text(0.025, 0.012, f"{FOR_DISPLAY} {caption}", fontsize=8.5, color="0.3")
        self._add_legends()
        self._site_bar = self._add_bar(0.045, self._sites.scale, SAND)
        if self.map.coloured:
            readings = self.map.coloured.values()
            label = " or ".join(dict.fromkeys(each.label.replace("_", " ") for each in readings))
            bar = self._add_bar(0.295, self.map.scale, WARINESS)
            bar.set_label(f"animals: {label}", fontsize=9, labelpad=2, parse_math=False)
        self._shade = ""
        self._highest = np.nan
        self.shade = next(iter(live.site_values.titles))

        self._moving: list[Artist] = [self._sites.artist, *self.map.artists, self._title]
        self._moving += [*self._panel.artists]  # a scale bar must lie over the sites
        self._moving += [artist for chart in self._charts for artist in chart.artists]
        for artist in self._moving:
            artist.set_animated(True)
        self._backdrop = Backdrop(figure, [each for each in figure.axes if each is not self._panel])

    @property
    def shade(self) -> str:
        """The quantity by which sites are shaded."""
        return self._shade

    @shade.setter
    def shade(self, name: str) -> None:
        titles = self.live.site_values.titles
        if name not in titles:
            raise unknown("quantity to shade by", name, titles)
        self._shade = name
        self._highest = np.nan
        self._sites.restart_scale(from_zero=self._is_compared_through_time)
        self._site_bar.set_label(f"sites: {titles[name]}", fontsize=9, labelpad=2, parse_math=False)

    @property
    def _is_compared_through_time(self) -> bool:
        """And not from site to site, as with a lone site or a resource that runs down."""
        world = self.live.world
        return len(world.sites) == 1 or self._shade in world.site_states()

    def _add_charts(self, own: dict[str, str]) -> list[Chart]:
        live = self.live
        densities = self._add_column(len(own), left=0.575)
        charts: list[Chart] = [
            Series(panel, live, name, own[name]) for panel, name in zip(densities, own, strict=True)
        ]
        if live.model.discrete:
            return [*charts, NightCourse(self._add_column(2, left=0.815), live, own)]
        readings = self.map.coloured.values()
        *panels, last = self._add_column(len(readings) + 1, left=0.815)
        for panel, reading in zip(panels, readings, strict=True):
            charts.append(Series(panel, live, reading.column, own[reading.species]))
        return [*charts, PhasePlane(last, live)]

    def _add_column(self, rows: int, left: float) -> list[Axes]:
        edges = {"left": left, "right": left + 0.16, "top": 0.9, "bottom": 0.1}
        grid = self._figure.add_gridspec(rows, 1, hspace=0.13 * rows, **edges)
        panels = [self._figure.add_subplot(grid[row]) for row in range(rows)]
        for panel in panels:
            panel.spines[["top", "right"]].set_visible(False)
            panel.locator_params(nbins=3)
            panel.tick_params(labelsize=9)
        return panels

    def _add_legends(self) -> None:
        self._figure.legend(
            handles=self.map.keys,
            loc="center",
            bbox_to_anchor=(0.265, 0.165),
            ncols=min(len(self.map.keys), 6),
            frameon=False,
            fontsize=9.5,
            handlelength=1.3,
            handletextpad=0.4,
            columnspacing=1,
            labelspacing=0.1,
        )
        keys = [Line2D([], [], color=AGENTS, linewidth=2.2), Line2D([], [], **ORACLE)]
        names = ["agents (in colour)", "mean field"]
        self._figure.legend(keys, names, loc="upper right", ncols=2, frameon=False)

    def _add_bar(self, left: float, scale: Normalize, shades: Colormap) -> Colorbar:
        panel = self._figure.add_axes((left, 0.108, 0.19, 0.02))
        panel.tick_params(labelsize=9)
        return self._figure.colorbar(
            ScalarMappable(scale, shades), panel, orientation="horizontal", ticks=MaxNLocator(3)
        )

    def draw(self, oracle: pd.DataFrame | None, followed: Animal | None = None) -> Image.Image:
        """The next frame. `oracle` is the mean field's series."""
        live = self.live
        agents = pd.DataFrame(np.array(live.rows), columns=live.columns).assign(time=live.times)
        if oracle is not None:
            oracle = oracle[oracle["time"] <= live.horizon]
        with DRAWING:
            self._shade_sites()
            self.map.update(followed)
            for chart in self._charts:
                chart.update(agents, oracle)
            sample = " (a sample is drawn)" if self.map.is_sample else ""
            self._title.set_text(f"{len(live.world.agents):,} animals{sample}, {live.clock}")
            return self._rendered()

    def _shade_sites(self) -> None:
        values = self.live.site_values.now(self._shade)
        if self._is_compared_through_time:
            self._highest = np.fmax.reduce(values, initial=self._highest)
        self._sites.update(values, self._highest)

    def _rendered(self) -> Image.Image:
        self._backdrop.restore()
        for artist in self._moving:
            self._figure.draw_artist(artist)
        pixels = np.asarray(self._canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        return Image.fromarray(pixels).convert("RGB")

    # A spot is a place in the image, as shares of its width and height from the top left.

    def spots(self, points: np.ndarray) -> np.ndarray:
        """Of points[point, 2] on the map."""
        shares = self._panel.transData.transform(points) / self._figure.bbox.size
        return np.column_stack([shares[:, 0], 1 - shares[:, 1]])

    def animal_at(self, spot: tuple[float, float]) -> Animal | None:
        """The nearest. Predators are drawn larger and on top, so they count as nearer."""
        positions = self.map.positions
        gaps = (self.spots(positions.points) - spot) * (1, INCHES[1] / INCHES[0])
        distances = np.hypot(*gaps.T)
        if not (distances < REACH).any():
            return None
        prey = {each.name for each in self.live.model.species if each.role == "prey"}
        is_predator = np.array([each.species not in prey for each in positions.animals])
        return positions.animals[int(np.argmin(distances - is_predator * REACH / 4))]

    def site_at(self, spot: tuple[float, float]) -> int | None:
        pixel = np.array([spot[0], 1 - spot[1]]) * self._figure.bbox.size
        return self._places.site_at(self._panel.transData.inverted().transform(pixel))
