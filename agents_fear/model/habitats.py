"""Sites with the same parameters and area are one habitat, and share what follows from those."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from agents_fear.errors import InputError
from agents_fear.landscape.landscape import Landscape
from agents_fear.model.community import Community
from agents_fear.model.parameters import Setting
from agents_fear.model.prospects import meals_of, read_by_meals

MANY = 2000  # habitats, beyond which only the extremes are checked, and not all are remembered


class Habitats:
    def __init__(self, community: Community, landscape: Landscape) -> None:
        self._community = community
        self._landscape = landscape
        self._communities: dict[int, Community] = {}
        numbers = community.numbers or {"_": 0.0}  # a record needs a field
        self._varied = [name for name in numbers if name in landscape.values]
        columns = [landscape.values[name] for name in self._varied]
        table = np.column_stack([landscape.site_areas, *columns])
        distinct, of_site = np.unique(table, axis=0, return_inverse=True)

        self.of_site: np.ndarray = of_site.ravel()
        self.parameters = np.empty(len(distinct), [(name, float) for name in numbers])
        for name, value in numbers.items():
            self.parameters[name] = value
        for column, name in enumerate(self._varied, 1):
            self.parameters[name] = distinct[:, column]

    def __len__(self) -> int:
        return len(self.parameters)

    def community(self, habitat: int) -> Community:
        if not self._varied:
            return self._community
        if habitat not in self._communities:
            if len(self._communities) > 2 * MANY:
                self._communities.clear()
            self._communities[habitat] = self._community.having(self._settings(habitat))
        return self._communities[habitat]

    def at_site(self, site: int) -> Community:
        return self.community(int(self.of_site[site]))

    def _settings(self, habitat: int) -> dict[str, Setting]:
        settings: dict[str, Setting] = {}
        for each in self._community.model.parameters:
            if each.name in self._varied:
                number = float(self.parameters[habitat][each.name])
                settings[each.name] = each.from_read(number)
        return settings

    def check(self) -> None:
        """Refuses values that do not go together at some site."""
        habitats = set(range(len(self)))
        if len(self) > MANY:
            columns = [self.parameters[name] for name in self._varied]
            habitats = {int(find(each)) for each in columns for find in (np.argmin, np.argmax)}
        for habitat in sorted(habitats):
            try:
                self._community.model.check(self.community(habitat).parameters)
            except InputError as problem:
                site = self._landscape.labels[np.argmax(self.of_site == habitat)]
                raise InputError(f"At site {site}: {problem}") from None

    @cached_property
    def meals(self) -> np.ndarray:
        """[habitat] is as `meals_of` gives it."""
        model = self._community.model
        meals = np.tile(meals_of(model, self._community.numbers), (len(self), 1, 1))
        if read_by_meals(model) & set(self._varied):
            for habitat in range(len(self)):
                meals[habitat] = meals_of(model, self._numbers(habitat))
        return meals

    def _numbers(self, habitat: int) -> Mapping[str, float]:
        return dict(zip(self._community.numbers, self.parameters[habitat].item(), strict=True))
