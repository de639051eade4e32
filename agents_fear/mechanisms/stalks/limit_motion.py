"""How the chains of a stalk model move and come to rest, at any number of sites at once.

Every array has a row for each site. A well-mixed model has one.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, lapack

from agents_fear.compiled.jit import Function, compiled, itself
from agents_fear.mechanisms.stalks.chains import Chains
from agents_fear.mechanisms.stalks.game import ABSENT, Game
from agents_fear.mechanisms.stalks.limit_rates import Conduct, Situation, set_conduct
from agents_fear.mechanisms.stalks.limit_tables import tables_for
from agents_fear.mechanisms.stalks.outlook import FOLLOWED
from agents_fear.model.community import Community
from agents_fear.model.parameters import Behaviour
from agents_fear.strategies.base import Fixed, Strategy, Values

SLACK = 1e-4  # the oldest stalk's age follows the giving-up time with this relative lag
JUMP = 0.01  # a lag beyond this comes only of a sudden change
FAST = 0.02  # while each step towards rest is this much of the last, old slopes are good enough


class Motion(NamedTuple):
    densities: np.ndarray  # of the morphs, and none below ABSENT
    state: np.ndarray  # the density of each chain
    conduct: Conduct
    stretch: np.ndarray  # how fast the spans grow


class Stalking:
    def __init__(self, chains: Chains, communities: Sequence[Community]) -> None:
        self.chains = chains
        self.model = model = chains.model
        self.game = Game(model, communities)
        self.tables = tables_for(chains, communities)
        self._community = communities[0]
        self._names_known = [*model.names, *model.outlook]
        self._ends = np.array([list(map(model.index, link)) for link in model.links])
        self._strategies = [
            (i * len(model.behaviours) + column, behaviour, morph.strategies[behaviour.name])
            for i, morph in enumerate(self._community.morphs)
            for column, behaviour in enumerate(model.behaviours)
            if behaviour.name in morph.strategies
        ]
        self._kernel: Function | None = None
        self._situation: tuple[bytes, Situation] | None = None
        self._rest: tuple[bytes, Motion] | None = None

    # What the animals do.

    def situation(self, densities: np.ndarray) -> Situation:
        x = np.maximum(densities, ABSENT)
        if self._situation is None or self._situation[0] != x.tobytes():
            totals = x @ self._community.membership.T
            self._situation = x.tobytes(), self._given(totals, self.game.follow(totals))
        return self._situation[1]

    def assume(self, densities: np.ndarray, outlooks: np.ndarray) -> None:
        """Takes these to solve the game at these densities, until others are asked for."""
        x = np.maximum(densities, ABSENT)
        totals = x @ self._community.membership.T
        self.game.describe(totals)
        self._situation = x.tobytes(), self._given(totals, outlooks)
        self._rest = None

    def forget(self) -> None:
        """Whatever was assumed."""
        self._situation = None
        self._rest = None

    def _given(self, totals: np.ndarray, outlooks: np.ndarray) -> Situation:
        known = np.ascontiguousarray(np.concatenate([totals, outlooks], axis=1))
        choices = np.zeros((len(known), self.chains.morphs * len(self.model.behaviours)))
        for place, behaviour, strategy in self._strategies:
            choices[:, place] = self._choices(behaviour, strategy, known)
        by_morph = choices.reshape(len(known), self.chains.morphs, -1)
        return Situation(known, self.game.vital_rates, by_morph)

    def _choices(self, behaviour: Behaviour, strategy: Strategy, known: np.ndarray) -> list[float]:
        """At each site. One that follows the game's solution needs only one entry of `known`."""
        rule = strategy.rule
        if rule is Fixed.rule:
            return [behaviour.checked(strategy, strategy.trait)] * len(known)
        if rule in FOLLOWED:
            name, as_behaviour = FOLLOWED[rule]
            return list(map(as_behaviour, known[:, self._names_known.index(name)].tolist()))
        sites = zip(self.as_seen(known), self.game.parameters, strict=True)
        return [behaviour.checked(strategy, rule(strategy.trait, n, p)) for n, p in sites]

    def as_seen(self, known: np.ndarray) -> list[Values]:
        """The `n` of rules, at each site."""
        return [Values(**dict(zip(self._names_known, row, strict=True))) for row in known.tolist()]

    def conduct(self, situation: Situation, spans: np.ndarray | None = None) -> Conduct:
        """While these spans stand still. Without any, they are those at rest."""
        chains = self.chains
        sites = len(situation.known)
        lanes = len(chains.aged)
        conduct = Conduct(
            spans=np.empty((sites, lanes))
            if spans is None
            else np.maximum(spans, 1e-30, order="C"),
            wanted=np.empty((sites, lanes)),
            vigilance=np.empty((sites, len(chains.links))),
            rates=np.zeros((sites, len(chains.keys))),
        )
        arguments = (conduct, spans is None, situation, self.tables)
        if self._kernel is None:
            self._kernel = compiled(itself, (set_conduct,), arguments, self._community)
        self._kernel(arguments)
        conduct.rates[:, chains.ageing] = 1 / conduct.spans
        return conduct

    def calm(self, conduct: Conduct) -> np.ndarray:
        """[site, morph]: the vigilance of an animal that nobody stalks."""
        return conduct.vigilance[:, ~self.chains.stalked]

    def first_spans(self, densities: np.ndarray) -> np.ndarray:
        """Everyone starts free, so a span grows from nothing. That of a refusal is full at once:
        it is too brief to matter, and following its growth would double the solver's work."""
        situation = self.situation(densities)
        lanes = self.tables.lanes
        refuses = situation.choices[:, lanes["hunter"], lanes["giving_up"]] == 0
        return np.asarray(np.where(refuses, 1, 1e-9) * self.conduct(situation).wanted)

    # Chains in motion and at rest.

    def motion(self, densities: np.ndarray, tied: np.ndarray, spans: np.ndarray) -> Motion:
        x = np.maximum(densities, ABSENT)
        conduct = self.conduct(self.situation(x), spans)
        lag = SLACK * np.maximum(conduct.wanted, self._brief_stay)
        stretch = np.minimum(1, (conduct.wanted - conduct.spans) / lag)
        conduct.rates[:, self.chains.stretching] = -stretch / conduct.spans
        return Motion(x, self.chains.state(x, tied), conduct, stretch)

    @cached_property
    def _brief_stay(self) -> np.ndarray:
        """[site, lane]: the time to kill an unwary victim, up to 1. A shorter span lags as this
        would, or a giving-up time on its way to 0 would stall the solver."""
        kinds = self.tables.kinds[:, self.tables.lanes["kind"]]
        return np.asarray(kinds["k"] / np.maximum(kinds["M"], kinds["k"]))

    def at_rest(self, densities: np.ndarray, diluted: np.ndarray | float = 0.0) -> Motion:
        """Once stalks have settled, in tied chains that grow at the rates `diluted`."""
        x = np.maximum(densities, ABSENT)
        key = x.tobytes() + np.asarray(diluted).tobytes()
        if self._rest is None or self._rest[0] != key:
            conduct = self.conduct(self.situation(x))
            state = self._settled(x, conduct.rates, diluted)
            self._rest = key, Motion(x, state, conduct, np.zeros(conduct.spans.shape))
        return self._rest[1]

    def _settled(self, x: np.ndarray, rates: np.ndarray, diluted: np.ndarray | float) -> np.ndarray:
        """By Newton's method, which from no stalks cannot overshoot. Factoring the slopes is the
        dear part, so that is done anew only when the steps stop shrinking fast."""
        chains = self.chains
        scale = chains.scale(x)
        tied = np.zeros(scale.shape)
        diagonal = np.arange(scale.shape[1])
        factors: list[tuple[np.ndarray, np.ndarray]] = []
        last = 1.0
        for _ in range(80):
            state = chains.state(x, tied)
            if fresh := not factors:
                slopes = chains.by_tied(chains.jacobian(rates, state)[:, chains.morphs :])
                slopes[:, diagonal, diagonal] -= diluted
                slopes *= scale[:, None]
                slopes /= scale[:, :, None]
                factors = [lapack.dgetrf(each)[:2] for each in slopes]
            excess = chains.change(chains.fluxes(rates, state))[:, chains.morphs :] - diluted * tied
            sites = zip(factors, excess / scale, strict=True)
            step = np.array([lapack.dgetrs(*each, right)[0] for each, right in sites]) * scale
            tied -= step
            size = (np.abs(step) @ chains.tied.T / x).max()
            if not size > (1e-8 if fresh else 1e-14):  # the next step would be mere rounding
                break
            if not fresh and size > FAST * last:
                factors = []
            last = size
        return chains.state(x, tied)

    def thinned(self, x: np.ndarray, tied: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """The tied chains once each morph is cut to the share `kept`. That is a burst of deaths,
        which frees their partners."""
        chains = self.chains
        rates = np.zeros((len(x), len(chains.keys)))
        rates[:, chains.deaths] = -np.log(np.maximum(kept, 1e-30)) @ chains.owner
        return self._after_burst(x, chains.state(x, tied), rates)

    def caught_up(self, motion: Motion) -> Motion:
        """A giving-up time that drops ends all older stalks at once. Spans take a moment to follow,
        but a record made at that instant must show those stalks ended."""
        dropped = motion.stretch < -JUMP / SLACK
        if not dropped.any():
            return motion
        x, state, conduct, _ = motion
        spans = np.where(dropped, conduct.wanted, conduct.spans)
        rates = np.zeros(conduct.rates.shape)
        rates[:, self.chains.stretching] = np.log(conduct.spans / spans)
        sites = dropped.any(axis=1)
        tied = state[:, self.chains.morphs :].copy()
        tied[sites] = self._after_burst(x[sites], state[sites], rates[sites])
        return self.motion(x, tied, spans)

    def _after_burst(self, x: np.ndarray, state: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """The tied chains after a unit of time at these rates, in which nobody meets."""
        chains = self.chains
        scale = np.hstack([x, chains.scale(x)])
        burst = expm(chains.jacobian(rates, state) * scale[:, None] / scale[:, :, None])
        after = (burst @ (state / scale)[:, :, None])[:, :, 0] * scale
        return np.asarray(after[:, chains.morphs :])

    # What is reported.

    def readings(self, motion: Motion) -> np.ndarray:
        """[site, morph, reading]."""
        chains = self.chains
        x = motion.densities
        choices = self.situation(x).choices
        readings = np.zeros((*x.shape, len(self.model.readings)))
        readings[..., : choices.shape[-1]] = choices
        links = motion.state @ chains.holds.T
        means = {"vigilance": motion.conduct.vigilance, "stalked": chains.stalked}
        for label, values in means.items():
            readings[..., self._columns[label]] = (links * values @ chains.owner.T / x)[..., None]
        return np.where(np.abs(readings) < 1e-40, 0, readings)

    @cached_property
    def _columns(self) -> dict[str, list[int]]:
        return {
            label: [self.model.reading(each.species, label) for each in self.model.wary]
            for label in ("vigilance", "stalked")
        }

    def flows(self, motion: Motion, densities: np.ndarray) -> np.ndarray:
        """[site] is as `MeanField.flows`."""
        flows = self.chains.flows(motion.conduct.rates, motion.state)
        return np.asarray(flows * self.in_play(densities)[..., None])

    def in_play(self, densities: np.ndarray) -> np.ndarray:
        """[site, kind of stalk]: whether both its species are present."""
        present = densities @ self._community.membership.T > 0
        return np.asarray(present.take(self._ends, axis=1).all(axis=-1))

    def kills(self, densities: np.ndarray) -> np.ndarray:
        """[site, species], with stalks at rest."""
        victims = [self.model.index(stalk.victim) for stalk in self.model.stalks]
        of_species = np.equal.outer(victims, range(len(self.model.names)))
        return np.asarray(self.flows(self.at_rest(densities), densities)[..., 1] @ of_species)
