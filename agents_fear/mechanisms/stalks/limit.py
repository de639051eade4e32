"""The large-population limit of a stalk model, structured by the age of each stalk."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, cast

import numpy as np
from scipy.linalg import expm

from agents_fear.meanfield.dynamics.integration import HIGHEST_LOG_DENSITY, integrate
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.meanfield.state import Record, State
from agents_fear.mechanisms.stalks.ages import Ages
from agents_fear.mechanisms.stalks.chains import Chains, Lane, Link
from agents_fear.mechanisms.stalks.establishment import chance_of_establishing
from agents_fear.mechanisms.stalks.limit_sites import StalkSites
from agents_fear.mechanisms.stalks.moment import Moment
from agents_fear.mechanisms.stalks.rules import NO_STALK, StalkModel
from agents_fear.model.region import Region

ABSENT = 1e-60  # stands in for a density of zero, so that per-capita rates stay defined
SLACK = 1e-4  # the oldest stalk's age follows the giving-up time with this relative lag
JUMP = 0.01  # a lag beyond this comes only of a sudden change


@dataclass(frozen=True)
class Tied:
    densities: np.ndarray  # of the morphs
    tied: np.ndarray  # of each chain of two or more, over the product of its members' densities
    spans: np.ndarray  # the age of the oldest stalk in each lane that has ages

    @property
    def state(self) -> State:
        return State(self.densities, np.append(self.tied, self.spans))


class Stalks(MeanField):
    most_records = 126

    def __init__(self, region: Region, ages: dict[Lane, Ages] | None = None) -> None:
        super().__init__(region)
        community = region.local
        self.model = model = cast(StalkModel, community.model)
        self.game = model.game(community)
        self.flight = np.zeros(len(community.morphs))  # of a stalked animal, per unit of vigilance
        self._last_site: tuple[bytes, Any] = b"", None
        self._moment: tuple[bytes, Moment] | None = None
        self._rest: tuple[bytes, tuple[np.ndarray, ...]] | None = None
        if ages is None:
            lanes = [
                (kind, i)
                for kind, stalk in enumerate(model.stalks)
                for i, morph in enumerate(community.morphs)
                if morph.species == model.index(stalk.species)
            ]
            typical = np.array([model.species[m.species].start for m in community.morphs])
            later = [Stalks(stage.region) for stage in region.stages]
            later += [Stalks(season) for _, season in region.forced_samples(4)]
            # Alarm rises most steeply where hunters are rare, so the grid is tried there too.
            prey = [model.species[morph.species].role == "prey" for morph in community.morphs]
            probes = (typical, typical * prey, community.densities)
            moments = [Moment(community, self.game, x + ABSENT) for x in probes]
            panels = {lane: max(moment.panels(lane) for moment in moments) for lane in lanes}
            ages = {
                lane: max([Ages(count), *(f.ages[lane] for f in later)], key=lambda a: len(a.nodes))
                for lane, count in panels.items()
            }
        self.ages: dict[Lane, Ages] = ages
        self._aged = [lane for lane, each in ages.items() if not each.ageless]
        self.chains = Chains(community, ages)
        self._tied = self.chains.members[:, self.chains.morphs :]

    def under(self, region: Region) -> "Stalks":
        return Stalks(region, self.ages)

    def _at(self, densities: np.ndarray) -> Moment:
        if self._moment is None or self._moment[0] != densities.tobytes():
            self._moment = densities.tobytes(), Moment(self.community, self.game, densities)
        return self._moment[1]

    def _vigilance(self, moment: Moment, spans: np.ndarray) -> dict[Link, float]:
        span = dict(zip(self._aged, spans.tolist(), strict=True))
        return {
            link: moment.vigilance(
                link.morph,
                link.lane[0],
                span[link.lane] * self.ages[link.lane].nodes[link.node] if link.lane in span else 0,
            )
            for link in self.chains.links
        }

    def _rates(self, moment: Moment, spans: np.ndarray, stretch: np.ndarray) -> np.ndarray:
        u, rates = self._vigilance(moment, spans), []
        for name, first, *second in self.chains.keys:
            if name == "kill":
                stalk = self.model.stalks[second[0].lane[0]]
                rates.append(stalk.rate(u[first], u[second[0]], moment.n, moment.p))
            elif name in ("birth", "death"):
                flees = name == "death" and first.lane[0] != NO_STALK
                fleeing = self.flight[first.morph] * u[first] if flees else 0.0
                rates.append(moment.vital(first.morph, u[first], name == "birth") + fleeing)
            else:
                lane = self._aged.index(first)
                rates.append((1 if name == "ageing" else -stretch[lane]) / spans[lane])
        return np.array(rates)

    def _scale(self, densities: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(np.log(densities) @ self._tied))

    def _everyone(self, densities: np.ndarray, tied: np.ndarray) -> np.ndarray:
        return np.concatenate([densities - self._tied @ tied, tied])

    def _by_tied(self, linear: np.ndarray, state: np.ndarray) -> np.ndarray:
        """The response of every chain to each tied one, which takes its members from the free."""
        slopes, free = self.chains.jacobian(linear, state), self.chains.morphs
        return np.asarray(slopes[:, free:] - slopes[:, :free] @ self._tied)

    def _at_rest(self, densities: np.ndarray, diluted: Any = 0.0) -> tuple[np.ndarray, ...]:
        """(densities, spans, rates, their matrix, all chains) once stalks have settled, in chains
        that grow at the rate `diluted`. Newton's method from no stalks cannot overshoot."""
        x = np.maximum(densities, ABSENT)
        key = x.tobytes() + np.asarray(diluted).tobytes()
        if self._rest is None or self._rest[0] != key:
            moment, chains, free = self._at(x), self.chains, len(x)
            spans = np.array([moment.span(lane) for lane in self._aged])
            rates = self._rates(moment, spans, 0 * spans)
            linear, scale = chains.linear(rates), self._scale(x)
            tied, thinning = np.zeros(len(scale)), np.diag(diluted + 0 * scale)
            for _ in range(80):
                state = self._everyone(x, tied)
                slopes = self._by_tied(linear, state)[free:] - thinning
                excess = chains.change(linear, state)[free:] - diluted * tied
                step = np.linalg.solve(slopes * scale / scale[:, None], excess / scale) * scale
                tied = tied - step
                if (self._tied @ np.abs(step) < 1e-8 * x).all():  # the next would be its square
                    break
            self._rest = key, (x, spans, rates, linear, self._everyone(x, tied))
        return self._rest[1]

    def growth(self, densities: np.ndarray, diluted: Any = 0.0) -> np.ndarray:
        x, _, _, linear, state = self._at_rest(densities, diluted)
        return np.asarray(self.chains.members @ (linear @ state) / x)

    def invasion(self, densities: np.ndarray, invader: int) -> float:
        """In a growing population, more stalks are young than at rest."""
        rate = 0.0
        for _ in range(50):
            rate, before = self.growth(densities, rate * self._tied[invader])[invader], rate
            if abs(rate - before) < 1e-12:
                break
        return float(rate)

    def rare_growth(self, densities: np.ndarray, morph: int) -> float:
        """The same as `invasion`, for an absent morph whose choices have changed since the others'
        stalks came to rest. It meets only them, so its chains obey a linear equation."""
        x, _, _, _, state = self._at_rest(densities)
        moment = self._at(x)
        spans = np.array([moment.span(lane) for lane in self._aged])
        linear = self.chains.linear(self._rates(moment, spans, 0 * spans))
        own = np.flatnonzero(self.chains.members[morph])  # the free animal comes first
        slopes = self.chains.jacobian(linear, state)[np.ix_(own, own)]
        growths = self.chains.members[morph] @ linear[:, own]
        rate = 0.0
        for _ in range(100):
            tied = np.linalg.solve(rate * np.eye(len(own) - 1) - slopes[1:, 1:], slopes[1:, 0])
            before = rate
            rate = float(growths[0] + growths[1:] @ tied) / (1 + tied.sum())
            if abs(rate - before) < 1e-13:
                break
        return rate

    def establishment(self, densities: np.ndarray, invader: int) -> float:
        _, _, rates, _, state = self._at_rest(densities)
        return chance_of_establishing(self.chains, rates, state, invader, self.community.numbers)

    def assume(self, densities: np.ndarray, moment: Moment) -> None:
        """Takes this to be what the animals do at these densities, until others are asked for."""
        self._moment = densities.tobytes(), moment
        self._rest = None

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        x, spans, _, _, state = self._at_rest(densities)
        return self._readings(x, spans, state)

    def flows(self, densities: np.ndarray) -> np.ndarray:
        _, _, rates, _, state = self._at_rest(densities)
        return np.asarray(self._flows(rates, state) * self._in_play(densities))

    def plays(self, densities: np.ndarray) -> list[dict[str, float]]:
        x, plays = np.maximum(densities, ABSENT), []
        for outlook in self.game.solutions(self.community.membership @ x):
            self.assume(x, Moment(self.region.local, self.game, x, outlook))
            plays += super().plays(densities)
        self._moment = self._rest = None
        return plays

    def cautions(self, census: np.ndarray) -> list[str]:
        rows = np.atleast_2d(census)[:, : len(self.model.names)]
        for densities in rows[:: max(1, len(rows) // 5)]:
            if len(self.game.solutions(np.maximum(densities, ABSENT))) > 1:
                place = ", ".join(f"{x:.4g}" for x in densities)
                return [f"The game has several solutions at densities {place}. `ess` lists them."]
        return []

    def _in_play(self, densities: np.ndarray) -> np.ndarray:
        present = dict(
            zip(self.model.names, self.community.membership @ densities > 0, strict=True)
        )
        return np.array([[present[s.species] and present[s.victim]] for s in self.model.stalks])

    def _readings(self, x: np.ndarray, spans: np.ndarray, state: np.ndarray) -> np.ndarray:
        moment, chains, model = self._at(x), self.chains, self.model
        readings = np.zeros((len(x), len(model.readings)))
        for column, behaviour in enumerate(model.behaviours):
            readings[:, column] = [choices.get(behaviour.name, 0) for choices in moment.choices]
        shares = chains.owner * (chains.holds @ state) / x[:, None]
        vigilance = shares @ list(self._vigilance(moment, spans).values())
        stalked = shares @ [link.lane[0] != NO_STALK for link in chains.links]
        for wary in model.wary:
            readings[:, model.reading(wary.species, "vigilance")] = vigilance
            readings[:, model.reading(wary.species, "stalked")] = stalked
        return np.where(np.abs(readings) < 1e-40, 0, readings)

    def _flows(self, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
        chains = self.chains
        kinds = np.equal.outer(
            range(len(self.model.stalks)), [link.lane[0] for link in chains.links]
        )
        holding = kinds @ chains.holds
        ending = -holding @ chains.linear(rates) @ state
        return np.transpose([ending, chains.kills(rates, state), holding @ state])

    def noise(self, densities: np.ndarray) -> np.ndarray:
        """Stalks come and go fast, so a chance change in them counts by the births and deaths that
        it goes on to cause."""
        x, _, rates, linear, state = self._at_rest(densities)
        chains, scale = self.chains, self._scale(x)
        slopes = self._by_tied(linear, state)
        fading = slopes[len(x) :] * scale / scale[:, None]
        caused = np.linalg.solve(fading.T, (chains.members @ slopes * scale).T).T / scale
        effect = chains.members.copy()
        effect[:, len(x) :] -= caused
        return np.asarray(
            effect @ chains.noise(rates, state) @ effect.T * np.outer(densities > 0, densities > 0)
        )

    def _pack(self, state: Tied) -> np.ndarray:
        logs = np.log(np.maximum(state.densities, ABSENT))
        return np.concatenate([logs, state.tied, state.spans])

    def _unpack(self, vector: np.ndarray, present: np.ndarray) -> Tied:
        logs, tied, spans = np.split(vector, [len(present), len(vector) - len(self._aged)])
        densities = np.exp(np.clip(logs, np.log(ABSENT), HIGHEST_LOG_DENSITY + 1)) * present
        return Tied(densities, tied, np.maximum(spans, 1e-30))

    def _motion(self, state: Tied) -> tuple[np.ndarray, ...]:
        """(densities, rates, all chains, how fast the spans stretch)."""
        x = np.maximum(state.densities, ABSENT)
        moment = self._at(x)
        wanted = np.array([moment.span(lane) for lane in self._aged])
        stretch = np.minimum(1, (1 - state.spans / wanted) / SLACK)
        everyone = self._everyone(x, state.tied * self._scale(x))
        return x, self._rates(moment, state.spans, stretch), everyone, stretch

    def _change(self, vector: np.ndarray, present: np.ndarray) -> np.ndarray:
        state = self._unpack(vector, present)
        x, rates, everyone, stretch = self._motion(state)
        linear = self.chains.linear(rates)
        growth = self.chains.members @ (linear @ everyone) / x * present
        tied = self.chains.change(linear, everyone)[len(x) :] / self._scale(x)
        return np.concatenate([growth, tied - state.tied * (growth @ self._tied), stretch])

    def _slopes(self, vector: np.ndarray, present: np.ndarray) -> np.ndarray:
        """The Jacobian of `_change`: exact in the many chains, by differences in the rest."""
        state = self._unpack(vector, present)
        x, rates, everyone, _ = self._motion(state)
        chains, scale = self.chains, self._scale(x)
        linear, tied = chains.linear(rates), slice(len(x), len(x) + len(scale))
        slopes = self._by_tied(linear, everyone) * scale
        growth = chains.members @ slopes * (present / x)[:, None]
        dilution = chains.members @ (linear @ everyone) / x * present @ self._tied
        jacobian = np.zeros((len(vector), len(vector)))
        jacobian[: len(x), tied] = growth
        jacobian[tied, tied] = slopes[len(x) :] / scale[:, None] - np.diag(dilution)
        jacobian[tied, tied] -= state.tied[:, None] * (self._tied.T @ growth)
        for i in [*np.flatnonzero(present), *range(tied.stop, len(vector))]:
            nudge = (1e-6 if i < len(x) else 1e-8 * abs(vector[i])) * (np.arange(len(vector)) == i)
            after, before = (self._change(vector + way * nudge, present) for way in (1, -1))
            jacobian[:, i] = (after - before) / (2 * nudge[i])
        return jacobian

    def _magnitudes(self, densities: np.ndarray) -> np.ndarray:
        """Of each entry of a packed state. A chain is at most as common as its rarest member."""
        x = np.maximum(densities, ABSENT)
        tied = np.where(self._tied > 0, x[:, None], inf).min(axis=0) / self._scale(x)
        spans = [1e-3 * self._at(x).span(lane) for lane in self._aged]
        return np.concatenate([np.ones(len(x)), np.minimum(tied, 1), spans])

    def eigenvalues(self, densities: np.ndarray) -> np.ndarray:
        """The leading ones: as many as there are morphs and kinds of stalk, of infinitely many."""
        present = densities > 0
        if not present.any():
            return np.zeros(0)
        x, spans, _, _, state = self._at_rest(densities)
        rest = self._pack(Tied(densities, state[len(x) :] / self._scale(x), spans))
        active = self._in_play(densities)[:, 0]
        aged = [active[kind] and present[hunter] for kind, hunter in self._aged]
        moving = np.flatnonzero([*present, *(~present @ self._tied == 0), *aged])
        values = np.linalg.eigvals(self._slopes(rest, present)[np.ix_(moving, moving)])
        last = np.sort(values.real)[::-1][present.sum() + active.sum() - 1]
        return np.asarray(values[values.real >= last])

    def _enter(self, densities: np.ndarray) -> Tied:
        """Everyone starts free."""
        moment = self._at(np.maximum(densities, ABSENT))
        spans = np.array([1e-9 * moment.span(lane) for lane in self._aged])
        return Tied(densities.astype(float), np.zeros(self._tied.shape[1]), spans)

    def _tied_of(self, state: State) -> Tied:
        return Tied(state.densities, *np.split(state.hidden, [self._tied.shape[1]]))

    def initial_state(self, densities: np.ndarray) -> State:
        return self._enter(densities).state

    def read(self, state: State) -> Record:
        return Record(*self._read(self._tied_of(state))[1:])

    def disturbed(self, state: State, removed: np.ndarray, added: np.ndarray) -> State:
        return self._disturb(self._tied_of(state), removed, added).state

    def evolve(self, state: State, times: np.ndarray) -> list[State]:
        return [each.state for each in self._evolve(self._tied_of(state), times)]

    def sites(self, region: Region) -> Sites:
        return StalkSites(region, self)

    def mutant_advantage(
        self, states: np.ndarray, resident: int, mutants: Sequence[int]
    ) -> np.ndarray:
        if len(states) > 1:
            return super().mutant_advantage(states, resident, mutants)
        return np.array([self.invasion(states[0], mutant) for mutant in mutants])

    def _read(self, state: Tied) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        x, rates, everyone, stretch = self._motion(state)
        # A giving-up time that has just dropped ends stalks in a burst, which has no rate.
        if (dropped := stretch < -JUMP / SLACK).any():
            rates = self._rates(self._at(x), state.spans, np.where(dropped, 0, stretch))
        flows = self._flows(rates, everyone) * self._in_play(state.densities)
        return state.densities, self._readings(x, state.spans, everyone), flows

    def _disturb(self, state: Tied, removed: np.ndarray, added: np.ndarray) -> Tied:
        """Removing a share of a species is a burst of deaths, which frees their partners."""
        x, _, everyone, _ = self._motion(state)
        kept = 1 - removed @ self.community.membership
        burst = -np.log(np.maximum(kept, 1e-30))
        rates = [burst[key[1].morph] if key[0] == "death" else 0 for key in self.chains.keys]
        scale = np.concatenate([x, self._scale(x)])
        thinned = expm(self.chains.linear(np.array(rates)) * scale / scale[:, None])
        tied = (thinned @ (everyone / scale))[len(x) :] * scale[len(x) :]
        densities = state.densities * kept + added
        tied *= (densities == 0) @ self._tied == 0
        return Tied(densities, tied / self._scale(np.maximum(densities, ABSENT)), state.spans)

    def _evolve(self, state: Tied, times: np.ndarray) -> list[Tied]:
        present = state.densities > 0
        vectors = integrate(
            lambda vector: self._change(vector, present),
            self._pack(state),
            times,
            len(present),
            1e-7,
            self._magnitudes(state.densities),
            lambda vector: self._slopes(vector, present),
        )
        return [state, *(self._unpack(vector, present) for vector in vectors[1:])]

    # At a site among others, the further state is the density of each tied chain, then the spans.

    def further_at_rest(self, densities: np.ndarray) -> np.ndarray:
        x, spans, _, _, state = self._at_rest(densities)
        return np.append(state[len(x) :], spans)

    def further_at_start(self, densities: np.ndarray) -> np.ndarray:
        state = self._enter(densities)
        return np.append(state.tied, state.spans)

    def further_after(self, densities: np.ndarray, further: np.ndarray, removed: np.ndarray) -> Any:
        state = self._disturb(self._joined(densities, further), removed, 0 * densities)
        return np.append(state.tied * self._scale(np.maximum(state.densities, ABSENT)), state.spans)

    def _joined(self, densities: np.ndarray, further: np.ndarray) -> Tied:
        tied, spans = np.split(further, [self._tied.shape[1]])
        tied = (
            tied * ((densities == 0) @ self._tied == 0) / self._scale(np.maximum(densities, ABSENT))
        )
        return Tied(densities, tied, np.maximum(spans, 1e-30))

    def _site(self, densities: np.ndarray, further: np.ndarray) -> tuple[np.ndarray, ...]:
        """The change in every chain and span, and who is ready to move."""
        if self._last_site[0] != (key := densities.tobytes() + further.tobytes()):
            state, chains = self._joined(densities, further), self.chains
            x, rates, everyone, stretch = self._motion(state)
            vigilance = self._vigilance(self._at(x), state.spans)
            alarm = [u * (link.lane[0] != NO_STALK) for link, u in vigilance.items()]
            ready = [
                everyone[: len(x)],
                chains.weary(rates, everyone),
                chains.owner @ (chains.holds @ everyone * alarm),
            ]
            change = chains.change(chains.linear(rates), everyone)
            self._last_site = key, (change, stretch, np.array(ready) * (densities > 0))
        return tuple(self._last_site[1])

    def ready(self, densities: np.ndarray, further: np.ndarray) -> np.ndarray:
        """[occasion, morph]: the free, the rate at which hunters give up, and the alarmed."""
        return self._site(densities, further)[2]

    def local_change(self, densities: np.ndarray, further: Any, moving: np.ndarray) -> np.ndarray:
        change, stretch, ready = self._site(densities, further)
        own = self.chains.members @ change * (densities > 0) + self.flight * ready[-1]
        tied = change[len(densities) :] * ((densities == 0) @ self._tied == 0)
        return np.concatenate([own, tied, stretch])

    def local_readings(self, densities: np.ndarray, further: Any, moving: np.ndarray) -> Any:
        return self._read(self._joined(densities, further))[1:]

    def cues(self, densities: np.ndarray) -> np.ndarray:
        moment = self._at(np.maximum(densities, ABSENT))
        calm = [moment.vigilance(morph) for morph in range(len(densities))]
        return self._cues(densities, calm, moment.n, moment.p)

    def kills(self, densities: np.ndarray) -> np.ndarray:
        victims = [self.model.index(stalk.victim) for stalk in self.model.stalks]
        return np.bincount(victims, self.flows(densities)[:, 1], len(self.model.names))
