"""The landscape, with its animals and their stalks."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from agents_fear.animals.animals import Animal
from agents_fear.explorer.animals import places, present, shade_of, shades
from agents_fear.explorer.live import Live
from agents_fear.landscape.landscape import Landscape
from agents_fear.model.model import Species

MARKERS = {"prey": "os", "intermediate": "^v", "top": "DP"}
MOST_DRAWN = 3_000  # of a species
MOST_STALKS = 150
SHADING = "YlGnBu"


class FieldMap:
    def __init__(self, panel: Axes, live: Live, colours: dict[str, str]) -> None:
        self.panel, self.live, model = panel, live, live.model
        self.cell = _draw_sites(panel, live.world.region.landscape)
        self.shaded = {name: each for name in model.names if (each := shade_of(live.world, name))}
        self.scale = Normalize(0, 1)
        self.dots, keys = {}, []
        roles = [each.role for each in model.species]
        for i, (name, role) in enumerate(zip(model.names, roles, strict=True)):
            marker, colour = MARKERS[role][roles[:i].count(role) % 2], colours[name]
            dots = panel.scatter([], [], marker=marker, color=colour, zorder=3 + i)
            dots.set_linewidth(0.3 if role == "prey" else 1.2)
            if name in self.shaded:
                dots.set(array=[], cmap=SHADING, norm=self.scale, facecolor=None, edgecolor=colour)
            self.dots[name] = dots
            face = "white" if name in self.shaded else colour
            keys.append(Line2D([], [], ls="", marker=marker, mec=colour, mfc=face, label=name))
        self.stalks = LineCollection([], colors="#D55E00", linewidths=0.8, alpha=0.7, zorder=3)
        panel.add_collection(self.stalks, autolim=False)
        (self.ring,) = panel.plot([], [], "o", ms=15, mfc="none", mec="red", mew=2, zorder=20)
        if "on_stalk" in live.world.hooks:
            keys.append(Line2D([], [], color="#D55E00", label="stalk"))
        keys.append(Line2D([], [], ls="", marker="o", ms=10, mfc="none", mec="red", label="chosen"))
        panel.legend(
            handles=keys,
            frameon=False,
            handletextpad=0.2,
            columnspacing=0.8,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=len(keys),
        )
        if self.shaded:
            label = " or ".join(dict.fromkeys(each.label for each in self.shaded.values()))
            bar = panel.inset_axes((1.02, 0.1, 0.03, 0.8))
            panel.figure.colorbar(ScalarMappable(self.scale, SHADING), cax=bar, label=label)

    def update(self, chosen: Animal | None) -> None:
        world = self.live.world
        whole = [self._draw_animals(species) for species in self.live.model.species]
        whole.append(self._draw_stalks())
        ringed = [chosen] if chosen is not None and chosen.present else []
        self.ring.set_data(*places(ringed, self.cell).T)
        where = "one well-mixed site" if len(world.sites) == 1 else f"{len(world.sites):,} sites"
        sample = "" if all(whole) else " (a sample is drawn)"
        title = f"{len(world.agents):,} animals on {where}{sample}"
        self.panel.set_title(title, loc="left", fontsize=11, y=1)

    def _draw_animals(self, species: Species) -> bool:
        """False if only a sample fits."""
        world = self.live.world
        animals = present(world, species.name)
        every = ceil(len(animals) / MOST_DRAWN)
        if every > 1:  # by id, so that the same ones stay
            animals = [each for each in animals if each.unique_id % every == 0]
        dots = self.dots[species.name]
        dots.set_offsets(places(animals, self.cell))
        area = np.clip(20_000 / max(len(world.agents), 1), 6, 45)
        rare = species.role != "prey" and len(animals) < 200
        dots.set_sizes([max(2.5 * area, 30) if rare else area])
        if species.name in self.shaded:
            values = shades(world, animals)
            dots.set_array(values)
            self.scale.vmax = values.max(initial=self.scale.vmax or 1, where=np.isfinite(values))
        return every <= 1

    def _draw_stalks(self) -> bool:
        """False if only a sample fits."""
        stalks = [each.stalking for each in self.live.world.agents if each.stalking]
        ends = [animal for each in stalks[:MOST_STALKS] for animal in (each.hunter, each.victim)]
        self.stalks.set_segments(list(places(ends, self.cell).reshape(-1, 2, 2)))
        return len(stalks) <= MOST_STALKS


def _draw_sites(panel: Axes, landscape: Landscape) -> tuple[float, float]:
    """Gives the width and height of a site."""
    centres, cell = np.column_stack([landscape.x, landscape.y]), landscape.cell
    if cell is None:
        gaps = KDTree(centres).query(centres, 2)[0][:, 1]
        gaps = gaps[(gaps > 0) & np.isfinite(gaps)]
        cell = (0.7 * gaps.min(),) * 2 if len(gaps) else (1.0, 1.0)
        panel.add_collection(LineCollection(list(centres[landscape.links]), colors="0.7", zorder=0))
    corners = centres[:, None] + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * cell / 2
    panel.add_collection(PolyCollection(list(corners), facecolors="0.97", edgecolors="0.7"))
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    panel.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    panel.set_axis_off()
    return cell
