"""Encounters between Mesa animals while a parameter changes smoothly.

Time stays exact, by thinning once more. Opportunities come at a ceiling that holds for one piece of
the forcing's curve. Each is taken with the chance (the rate at that very moment) / (the ceiling).
"""

from math import inf

from agents_fear.animals.animals import Animal
from agents_fear.mechanisms.encounters.agents import EncounterEvents, Encounters
from agents_fear.mechanisms.encounters.forced import SHARES, ceiling_over, outran_ceiling


class ForcedEvents(EncounterEvents):
    _parameters_as_of: float | None = None

    def find_rates(self) -> float:
        now = self.world.now
        curves = self.world.forcing.smooth_curves(now)
        if not curves:  # an intervention has put an end to it
            self.deadline = inf
            return super().find_rates()
        curve = next(iter(curves.values()))
        piece = curve.piece_at(now)
        self.deadline = float(curve.breaks[piece + 1])
        self._parameters_as_of = now  # so that nothing undoes the values being tried
        rates = []
        for share in SHARES:
            self._set({name: each.within(piece, share) for name, each in curves.items()})
            rates.append(super().find_rates())
        self._parameters_as_of = None
        self.follow_forcing()
        self.plan()
        return ceiling_over(min(rates), max(rates))

    def offer(self, chance: float) -> None:
        self.follow_forcing()
        rate = super().find_rates()
        if rate > self.event_rate:
            raise outran_ceiling("A rate", self.world.forcing, self.world.now)
        if chance < rate:
            super().offer(chance)

    def follow_forcing(self) -> None:
        now = self.world.now
        if self._parameters_as_of != now:
            self._parameters_as_of = now
            curves = self.world.forcing.smooth_curves(now)
            values = self._set({name: curve.at(now) for name, curve in curves.items()})
            self.site.community = self.site.community.forced_to(values)
            self.read_meals()

    def _set(self, values: dict[str, float]) -> dict[str, float]:
        """Except any that a user has set here."""
        values = {name: each for name, each in values.items() if name not in self.site.own_numbers}
        vars(self.site.parameters).update(values)
        return values

    def parameters_changed(self) -> None:
        self._parameters_as_of = None
        super().parameters_changed()

    def meet_deadline(self) -> None:
        self.follow_forcing()

    def refresh(self) -> None:
        self.follow_forcing()
        super().refresh()

    def inform(self, animal: Animal) -> None:
        self.follow_forcing()


class ForcedEncounters(Encounters):
    site_events = ForcedEvents

    def pause(self) -> None:
        super().pause()
        for site in self.sites:
            site.events.refresh()
