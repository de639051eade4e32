"""The large-population limit of a stalk model, structured by the age of each stalk."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import cast

import numpy as np

from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.meanfield.state import Record, State
from agents_fear.mechanisms.stalks.chains import Lane, chains_of
from agents_fear.mechanisms.stalks.establishment import chance_of_establishing
from agents_fear.mechanisms.stalks.game import ABSENT
from agents_fear.mechanisms.stalks.limit_motion import Motion, Stalking
from agents_fear.mechanisms.stalks.limit_paths import Path, motion_of, state_of
from agents_fear.mechanisms.stalks.limit_sites import StalkSites
from agents_fear.mechanisms.stalks.moment import Moment
from agents_fear.mechanisms.stalks.rules import StalkModel
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values


class Stalks(MeanField):
    most_records = 126

    def __init__(self, region: Region, panels: Mapping[Lane, int] | None = None) -> None:
        """`panels` is how many each lane's grid of ages has."""
        super().__init__(region)
        self.model = cast(StalkModel, self.community.model)
        self._panels = _panels_needed(region) if panels is None else panels
        species = tuple(morph.species for morph in self.community.morphs)
        self.chains = chains_of(self.model, species, tuple(self._panels.items()))
        self._path: Path | None = None

    @cached_property
    def stalking(self) -> Stalking:
        return Stalking(self.chains, [self.community])

    def under(self, region: Region) -> "Stalks":
        return Stalks(region, self._panels)

    def sites(self, region: Region) -> Sites:
        return StalkSites(region, self)

    # With stalks at rest.

    def _at_rest(self, densities: np.ndarray) -> Motion:
        return self.stalking.at_rest(densities[None])

    def growth(self, densities: np.ndarray, diluted: np.ndarray | float = 0.0) -> np.ndarray:
        x, state, conduct, _ = self.stalking.at_rest(densities[None], diluted)
        return np.asarray(self.chains.gains(self.chains.fluxes(conduct.rates, state))[0] / x[0])

    def invasion(self, densities: np.ndarray, invader: int) -> float:
        """In a growing population, more stalks are young than at rest."""
        rate = 0.0
        for _ in range(50):
            rate, before = self.growth(densities, rate * self.chains.tied[invader])[invader], rate
            if abs(rate - before) < 1e-12:
                break
        return float(rate)

    def rare_growth(self, densities: np.ndarray, morph: int, choices: Mapping[str, float]) -> float:
        """The same as `invasion`, for an absent morph that makes these choices. It meets only the
        others, whose stalks are at rest, so its chains obey a linear equation."""
        state = self._at_rest(densities).state
        usual = self.stalking.situation(densities[None])
        situation = usual._replace(choices=usual.choices.copy())
        situation.choices[0, morph] = [choices.get(each.name, 0) for each in self.model.behaviours]
        rates = self.stalking.conduct(situation).rates
        own = np.flatnonzero(self.chains.members[morph])  # the free animal comes first
        slopes = self.chains.jacobian(rates, state)[0][np.ix_(own, own)]
        growths = self.chains.gain_slopes(rates)[0, morph, own]
        rate = 0.0
        for _ in range(100):
            tied = np.linalg.solve(rate * np.eye(len(own) - 1) - slopes[1:, 1:], slopes[1:, 0])
            before = rate
            rate = float(growths[0] + growths[1:] @ tied) / (1 + tied.sum())
            if abs(rate - before) < 1e-13:
                break
        return rate

    def mutant_advantage(
        self, states: np.ndarray, resident: int, mutants: Sequence[int]
    ) -> np.ndarray:
        if len(states) > 1:
            return super().mutant_advantage(states, resident, mutants)
        return np.array([self.invasion(states[0], mutant) for mutant in mutants])

    def establishment(self, densities: np.ndarray, invader: int) -> float:
        _, state, conduct, _ = self._at_rest(densities)
        numbers = self.community.numbers
        return chance_of_establishing(self.chains, conduct.rates[0], state[0], invader, numbers)

    def assume(self, densities: np.ndarray, outlook: np.ndarray) -> None:
        """Takes this to solve the game at these densities, until others are asked for."""
        self.stalking.assume(densities[None], outlook[None])

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        return np.asarray(self.stalking.readings(self._at_rest(densities))[0])

    def flows(self, densities: np.ndarray) -> np.ndarray:
        return np.asarray(self.stalking.flows(self._at_rest(densities), densities[None])[0])

    def kills(self, densities: np.ndarray) -> np.ndarray:
        return np.asarray(self.stalking.kills(densities[None])[0])

    def cues(self, densities: np.ndarray) -> np.ndarray:
        situation = self.stalking.situation(densities[None])
        calm = self.stalking.calm(self.stalking.conduct(situation))
        return self.cues_given(densities, calm[0], self.stalking.as_seen(situation.known)[0])

    def cues_given(self, densities: np.ndarray, calm: np.ndarray, n: Values) -> np.ndarray:
        """Animals judge a site at the vigilance that they have while nobody stalks them."""
        return self._cues(densities, calm.tolist(), n, Values(**self.community.numbers))

    def plays(self, densities: np.ndarray) -> list[dict[str, float]]:
        totals = self.community.membership @ np.maximum(densities, ABSENT)
        plays = []
        for outlook in self.stalking.game.solutions(totals):
            self.assume(densities, outlook)
            plays += super().plays(densities)
        self.stalking.forget()
        return plays

    def cautions(self, census: np.ndarray) -> list[str]:
        rows = np.atleast_2d(census)[:, : len(self.model.names)]
        for densities in rows[:: max(1, len(rows) // 5)]:
            if len(self.stalking.game.solutions(np.maximum(densities, ABSENT))) > 1:
                place = ", ".join(f"{x:.4g}" for x in densities)
                return [f"The game has several solutions at densities {place}. `ess` lists them."]
        return []

    def noise(self, densities: np.ndarray) -> np.ndarray:
        """Stalks come and go fast, so a chance change in them counts by the births and deaths that
        it goes on to cause."""
        chains = self.chains
        x, state, conduct, _ = self._at_rest(densities)
        scale = chains.scale(x[0])
        slopes = chains.by_tied(chains.jacobian(conduct.rates, state)[0, chains.morphs :])
        fading = slopes * scale / scale[:, None]
        gains = chains.by_tied(chains.gain_slopes(conduct.rates)[0])
        effects = chains.members.copy()
        effects[:, chains.morphs :] -= np.linalg.solve(fading.T, (gains * scale).T).T / scale
        fluxes = chains.fluxes(conduct.rates, state)[0]
        noise = chains.noise(effects, fluxes, self.community.numbers)
        return np.asarray(noise * np.outer(densities > 0, densities > 0))

    # With stalks in motion.

    def eigenvalues(self, densities: np.ndarray) -> np.ndarray:
        """The leading ones: as many as there are morphs and kinds of stalk, of infinitely many."""
        chains = self.chains
        present = densities > 0
        if not present.any():
            return np.zeros(0)
        _, state, conduct, _ = self._at_rest(densities)
        rest = state_of(self.stalking, densities, state[0, chains.morphs :], conduct.spans[0])
        path = Path(self.stalking, rest)
        active = self.stalking.in_play(densities[None])[0]
        aged = [active[kind] and present[hunter] for kind, hunter in chains.aged]
        moving = np.flatnonzero([*present, *chains.possible(densities), *aged])
        values = np.linalg.eigvals(path.slopes(path.first)[np.ix_(moving, moving)])
        last = np.sort(values.real)[::-1][present.sum() + active.sum() - 1]
        return np.asarray(values[values.real >= last])

    def initial_state(self, densities: np.ndarray) -> State:
        tied = np.zeros(self.chains.tied.shape[1])
        spans = self.stalking.first_spans(densities[None])[0]
        return state_of(self.stalking, densities.astype(float), tied, spans)

    def read(self, state: State) -> Record:
        motion = self.stalking.caught_up(motion_of(self.stalking, state))
        flows = self.stalking.flows(motion, state.densities[None])
        return Record(self.stalking.readings(motion)[0], flows[0])

    def disturbed(self, state: State, removed: np.ndarray, added: np.ndarray) -> State:
        chains = self.chains
        x, before, conduct, _ = motion_of(self.stalking, state)
        kept = 1 - removed @ self.community.membership
        densities = state.densities * kept + added
        tied = self.stalking.thinned(x, before[:, chains.morphs :], kept[None])[0]
        tied *= chains.possible(densities)
        return state_of(self.stalking, densities, tied, conduct.spans[0])

    def evolve(self, state: State, times: np.ndarray) -> list[State]:
        if self._path is None or not self._path.starts_from(state):
            self._path = Path(self.stalking, state)
        return self._path.states(times)


def _panels_needed(region: Region) -> dict[Lane, int]:
    """For each lane: at the start, after each intervention, and through the seasons."""
    community = region.local
    model = cast(StalkModel, community.model)
    game = model.game(community)
    species = [model.species[morph.species] for morph in community.morphs]
    typical = np.array([each.start for each in species])
    # Alarm rises most steeply where hunters are rare, so the grid is tried there too.
    without_hunters = typical * [each.role == "prey" for each in species]
    moments = []
    for probe in (typical, without_hunters, community.densities):
        x = probe + ABSENT
        moments.append(Moment(community, x, game.follow((community.membership @ x)[None])[0]))
    later = [_panels_needed(stage.region) for stage in region.stages]
    later += [_panels_needed(season) for _, season in region.forced_samples(4)]
    lanes = [
        (kind, i)
        for kind, stalk in enumerate(model.stalks)
        for i, morph in enumerate(community.morphs)
        if morph.species == model.index(stalk.species)
    ]
    return {
        lane: max(*(moment.panels(lane) for moment in moments), *(each[lane] for each in later))
        for lane in lanes
    }
