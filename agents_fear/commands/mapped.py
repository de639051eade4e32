"""Draws a result on a landscape: its maps, its tracks and its film."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from agents_fear.commands.at_sites import check_suffix
from agents_fear.commands.gis_files import GisFiles
from agents_fear.commands.keywords import (
    Folder,
)
from agents_fear.display.film import Film
from agents_fear.errors import InputError
from agents_fear.storage import destinations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agents_fear.commands.result import Result
    from agents_fear.display.maps import Canvas
    from agents_fear.display.style import OwnAxes
    from agents_fear.scenario.scenario import Scenario


class Mapped(GisFiles):
    def maps(
        self,
        columns: str | Sequence[str] | None = None,
        axes: OwnAxes = None,
        time: float | Sequence[float] | None = None,
    ) -> Figure:
        """Maps of the means over the second half of the run, beside those of any mean field.
        With a `time`, or several, they are of the first replicate at each.

        >>> valley = af.solve("vigilant-prey", landscape="3x2", until=2, every=1)
        >>> valley.maps(["prey", "prey_vigilance"]).savefig("maps.png")
        """
        canvas = self._canvas()
        if time is not None:
            frames = {each: self._at(each) for each in np.ravel(time).tolist()}
            return canvas.moments(self.model, frames, self._shown(columns, self.frames), axes)
        title = f"{self.model}: means over the second half of the run"
        return canvas.maps(title, self.sites, self._shown(columns, self.sites), axes)

    def animate(
        self,
        path: Folder | None = None,
        columns: str | Sequence[str] | None = None,
        *,
        until: float | None = None,
        frames: int | None = None,
        shade: str | None = None,
        width: int | None = None,
        **in_python: object,
    ) -> Film:
        """Films the animals as the live view shows them, and writes a GIF if there is a `path`.

        The film runs to the time `until` in at most so many `frames`, `width` pixels wide, with
        sites shaded by the quantity `shade`. Pass again anything that was defined in Python, such
        as `model=` or `animals=`. With `columns`, or for a mean field, the film is of their maps.

        >>> small = {"size": 10, "until": 2, "every": 1, "engine": "mesa", "seed": 1}
        >>> film = af.run("vigilant-prey", **small).animate("run.gif", frames=2)
        """
        if path is not None:
            check_suffix(Path(path), "An animation", ".gif")
            destinations.check_file(Path(path), self._inputs)
        options = {"until": until, "frames": frames, "shade": shade, "width": width, **in_python}
        given = [name for name, value in options.items() if value is not None]
        scenario = None
        if not columns and "engine" in self.scenario:
            scenario = self._scenario_to_film(in_python, insist=bool(given))
        if scenario:
            from agents_fear.commands.filming import film_animals  # loads Mesa

            gif = film_animals(scenario, until, frames, shade, width)
        elif given:
            raise InputError(f"{given[0]} is for a film of animals, and this one is of maps.")
        else:
            canvas = self._canvas()
            shown = self._shown(columns or list(self.species), self.frames)
            gif = canvas.animate(self.model, self.frames, shown)
        if path is not None:
            self._write(path, gif, "An animation", ".gif")
        return Film(gif)

    def _scenario_to_film(self, in_python: Mapping[str, object], insist: bool) -> Scenario | None:
        """None if its animals cannot be filmed, and its maps will do."""
        from agents_fear.commands.filming import scenario_to_film  # loads Mesa

        try:
            return scenario_to_film(cast("Result", self).scenario_files(), in_python)
        except InputError as problem:
            if insist or "sites" not in self.tables:
                raise
            warnings.warn(f"{problem} This film shows maps of density instead.", stacklevel=3)
            return None

    def tracks(
        self, ids: Sequence[int] | None = None, replicate: int = 0, axes: OwnAxes = None
    ) -> Figure:
        """The journeys of these animals, or of the furthest travelled of each species. In a
        stalk model, marks show where each of them killed and where it gave up.

        >>> small = {"size": 10, "until": 2, "every": 1, "engine": "mesa", "seed": 1}
        >>> result = af.run("vigilant-prey", landscape="3x2", lives=True, **small)
        >>> result.tracks().savefig("tracks.png")
        """
        canvas = self._canvas()
        moves = self._of_replicate("moves", replicate)
        lives = self._of_replicate("lives", replicate).set_index("id")
        if ids is None:
            journeys = moves.groupby("id").size().reindex(lives.index)
            ids = journeys.groupby(lives["species"], sort=False).idxmax().tolist()
        for each in ids:
            if each not in lives.index:
                raise InputError(f"Replicate {replicate} has no animal with id {each}.")
        stalks = self.tables.get("stalks")
        if stalks is not None:
            stalks = stalks[stalks["replicate"] == replicate]
        return canvas.tracks(f"{self.model}: tracks", lives.loc[list(ids)], moves, stalks, axes)

    def _canvas(self) -> Canvas:
        from agents_fear.display.maps import Canvas

        return Canvas(self._landscape(), self.species)

    def _figures(self) -> dict[str, Figure]:
        return {"maps": self.maps()} if "sites" in self.tables else {}
