"""The mean field, solved in the background so that the agents never wait for it."""

from collections.abc import Callable
from threading import Thread

import pandas as pd

from agents_fear.commands.watching import mean_field_series
from agents_fear.errors import InputError
from agents_fear.explorer.setup import Setup


class Forecast:
    """Of one set-up, as far as it has been asked for."""

    def __init__(self, setup: Setup, on_news: Callable[[], None]) -> None:
        self.setup, self._on_news = setup, on_news
        self.series: pd.DataFrame | None = None
        self.note = "Solving the mean field…"
        self.busy, self._horizon = False, 0.0

    def reach(self, horizon: float) -> None:
        if horizon > self._horizon and not self.busy:
            self.busy, self._horizon = True, horizon
            Thread(target=self._solve, daemon=True).start()

    def _solve(self) -> None:
        self.note = "Solving the mean field…"
        try:
            self.series = mean_field_series(self.setup.scenario, self._horizon)
            self.note = ""
        except InputError as problem:
            self.note, self._horizon = f"No mean field is shown. {problem}", float("inf")
        finally:
            self.busy = False
            self._on_news()
