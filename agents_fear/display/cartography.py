"""What makes a picture a map: coordinates, a scale bar, and the land between the sites."""

from math import floor, log10

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from agents_fear.landscape.ground import NO_HABITAT, Ground
from agents_fear.landscape.landscape import Landscape

RESISTANCE = LinearSegmentedColormap.from_list("", ["#F5F7FA", "#8390A0"])
DARKEST_PASSABLE = 0.75  # on that scale


def draw_matrix(panel: Axes, ground: Ground) -> None:
    """Where nobody lives, the darker the harder it is to cross."""
    between = ground.site_of_cell == NO_HABITAT
    if not between.any():
        return
    shade = np.zeros(between.shape)
    if ground.resistance is not None:
        logs = np.log(ground.resistance / ground.resistance.min())
        highest = logs[np.isfinite(logs)].max() or 1
        shade = np.minimum(DARKEST_PASSABLE * logs / highest, 1)
    panel.imshow(
        np.where(between, shade, np.nan),
        cmap=RESISTANCE,
        vmin=0,
        vmax=1,
        extent=ground.frame.extent,
        interpolation="nearest",
    )


def label_axes(panel: Axes, landscape: Landscape) -> None:
    ruler = landscape.ruler
    if ruler.degrees:
        panel.set(xlabel="longitude (°)", ylabel="latitude (°)")
    else:
        unit = " (m)" if _has_metres(landscape) and ruler.metres == 1 else ""
        panel.set(xlabel=f"east{unit}", ylabel=f"north{unit}")
    panel.set_aspect(1 / landscape.east_scale)
    panel.locator_params(nbins=3)
    panel.ticklabel_format(style="plain", useOffset=False)


def _has_metres(landscape: Landscape) -> bool:
    return bool(landscape.crs or landscape.area_unit)


def draw_scale_bar(panel: Axes, landscape: Landscape) -> None:
    """Of a round length, about a quarter of the map's width."""
    west, east = panel.get_xlim()
    ruler = landscape.ruler
    middle = landscape.y.mean()
    per_unit = float(ruler.distance(0, middle, 1e-3, middle)) * 1e3 * ruler.metres
    longest = (east - west) * per_unit / 3.5
    power = 10.0 ** floor(log10(longest))
    length = max(digit * power for digit in (1, 2, 5) if digit * power <= longest * (1 + 1e-9))
    label = f"{length:,.10g} map unit" + "s" * (length != 1)
    if _has_metres(landscape):
        label = f"{length / 1000:,.10g} km" if length >= 1000 else f"{length:g} m"
    bar = AnchoredSizeBar(
        panel.transData,
        length / per_unit,
        label,
        "lower left",
        pad=0.25,
        sep=2,
        label_top=True,
        size_vertical=abs(np.diff(panel.get_ylim())[0]) / 100,
    )
    bar.txt_label.get_children()[0].set(fontsize="x-small")
    bar.patch.set(alpha=0.75, linewidth=0)
    panel.add_artist(bar)
