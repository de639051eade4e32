"""The map and the charts of a run as one image."""

import io
from threading import Lock

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from agents_fear.animals.animals import Animal
from agents_fear.display.style import AGENTS, ORACLE, colours
from agents_fear.explorer.charts import NightCourse, PhasePlane, Series
from agents_fear.explorer.field_map import FieldMap
from agents_fear.explorer.live import Live

DRAWING = Lock()  # Matplotlib is not safe in threads, and each tab has one


class Picture:
    """Its layout is fixed, as finding one in every frame would cost more than the drawing."""

    def __init__(self, live: Live) -> None:
        self.live, self.figure = live, Figure((11, 7), dpi=100)
        FigureCanvasAgg(self.figure)
        own = colours({each.name: each.role for each in live.model.species})
        self.map = FieldMap(self.figure.add_axes((0.03, 0.385, 0.42, 0.575)), live, own)
        shown = own | {each.column: own[name] for name, each in self.map.shaded.items()}
        column = self._panels(len(shown), 1, left=0.58, right=0.98, top=0.92, hspace=0.35)
        self.charts: list[Series | NightCourse | PhasePlane] = [Series(column, live, shown)]
        corner = {"left": 0.07, "right": 0.5, "top": 0.285}
        if live.model.discrete:
            self.charts.append(NightCourse(self._panels(1, 2, wspace=0.3, **corner), live, own))
        else:
            self.charts.append(PhasePlane(self._panels(1, 1, **corner)[0], live))
        keys = [Line2D([], [], color=AGENTS), Line2D([], [], **ORACLE)]
        names = ["agents (in colour)", "mean field"]
        self.figure.legend(keys, names, loc="upper right", ncols=2, frameon=False)

    def _panels(self, rows: int, columns: int, **edges: float) -> list[Axes]:
        grid = edges | {"bottom": 0.07}
        panels = list(self.figure.subplots(rows, columns, squeeze=False, gridspec_kw=grid).flat)
        for panel in panels:
            panel.spines[["top", "right"]].set_visible(False)
            panel.locator_params(nbins=4)
            panel.tick_params(labelsize=9)
        return panels

    def png(self, oracle: pd.DataFrame | None, chosen: Animal | None) -> bytes:
        live, image = self.live, io.BytesIO()
        agents = pd.DataFrame(live.rows, columns=live.columns).assign(time=live.times)
        if oracle is not None:
            oracle = oracle[oracle["time"] <= live.horizon]
        self.map.update(chosen)
        for chart in self.charts:
            chart.update(agents, oracle)
        with DRAWING:
            self.figure.savefig(image, format="png", dpi=100, pil_kwargs={"compress_level": 1})
        return image.getvalue()
