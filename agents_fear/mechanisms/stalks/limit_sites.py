"""The limit of a stalk model at each site of a landscape.

A site's hidden state is the density of each tied chain, and then the spans.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from agents_fear.meanfield.spatial.sites import LocalSlopes, Sites
from agents_fear.meanfield.spatial.slopes import nudges
from agents_fear.meanfield.state import Record
from agents_fear.mechanisms.stalks.game import ABSENT
from agents_fear.mechanisms.stalks.limit_motion import Motion, Stalking
from agents_fear.model.region import Region
from agents_fear.strategies.movement import ON_GIVING_UP, WHEN_ALARMED

if TYPE_CHECKING:
    from agents_fear.mechanisms.stalks.limit import Stalks


class Local(NamedTuple):
    change: np.ndarray
    ready_to_move: np.ndarray


class StalkSites(Sites):
    def __init__(self, region: Region, template: Stalks) -> None:
        super().__init__(region, template)
        self._chains = template.chains
        communities = [region.habitats.at_site(site) for site in range(region.sites)]
        self._stalking = Stalking(self._chains, communities)
        routes = [region.routes[region.model.names[m.species]] for m in region.morphs]
        self._choices = np.column_stack([each.ways.choices for each in routes])
        self._occasions = [each.movement.occasion for each in routes]
        self._leaving = self._chains.leaving()
        self._flight = self._stalking.tables.flight
        for morph, each in enumerate(routes):
            if each.movement.occasion == WHEN_ALARMED:
                self._flight[:, morph] = each.ways.totals * each.movement.rate
        self._last: tuple[bytes, Local] | None = None

    def hidden_at_start(self, rows: np.ndarray) -> np.ndarray:
        tied = np.zeros((len(rows), self._chains.tied.shape[1]))
        return np.hstack([tied, self._stalking.first_spans(rows)])

    def hidden_at_rest(self, rows: np.ndarray) -> np.ndarray:
        rest = self._stalking.at_rest(rows)
        return np.hstack([rest.state[:, self._chains.morphs :], rest.conduct.spans])

    def hidden_after(self, rows: np.ndarray, hidden: np.ndarray, removed: np.ndarray) -> np.ndarray:
        tied, spans = self._parts(rows, hidden)
        kept = 1 - removed @ self.region.local.membership
        tied = self._stalking.thinned(np.maximum(rows, ABSENT), tied, kept)
        return np.hstack([tied * self._chains.possible(rows * kept), spans])

    def _parts(self, rows: np.ndarray, hidden: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        possible = self._chains.possible(rows)
        return hidden[:, : possible.shape[1]] * possible, hidden[:, possible.shape[1] :]

    def _motion(self, rows: np.ndarray, hidden: np.ndarray) -> Motion:
        return self._stalking.motion(rows, *self._parts(rows, hidden))

    def _readiness(self, rows: np.ndarray, motion: Motion) -> np.ndarray:
        """[site, morph, chain]: what a chain adds to those that are ready to move. They are the
        free, or the hunters as they give up, or the stalked by their vigilance."""
        chains = self._chains
        conduct = motion.conduct
        readiness = np.zeros((*rows.shape, len(chains.chains)))
        for morph, occasion in enumerate(self._occasions):
            if occasion == ON_GIVING_UP:
                passing = conduct.rates[:, chains.ageing] + conduct.rates[:, chains.stretching]
                passing *= [hunter == morph for _, hunter in chains.aged]
                readiness[:, morph] = passing @ self._leaving / self._choices[:, morph, None]
            elif occasion == WHEN_ALARMED:
                alarm = conduct.vigilance * chains.stalked * chains.owner[morph]
                readiness[:, morph] = alarm @ chains.holds
            else:
                readiness[:, morph, morph] = 1
        return np.asarray(readiness * (rows > 0)[..., None])

    def _local(self, rows: np.ndarray, hidden: np.ndarray) -> Local:
        key = rows.tobytes() + hidden.tobytes()
        if self._last is None or self._last[0] != key:
            chains = self._chains
            motion = self._motion(rows, hidden)
            ready = (self._readiness(rows, motion) @ motion.state[..., None])[..., 0]
            fluxes = chains.fluxes(motion.conduct.rates, motion.state)
            # The chains take those that flee for dead, but it is movement that removes them.
            own = chains.gains(fluxes) * (rows > 0) + self._flight * ready
            tied = chains.change(fluxes)[:, chains.morphs :] * chains.possible(rows)
            self._last = key, Local(np.concatenate([own, tied, motion.stretch], axis=1), ready)
        return self._last[1]

    def ready_to_move(self, rows: np.ndarray, hidden: np.ndarray) -> np.ndarray:
        return self._local(rows, hidden).ready_to_move

    def change(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> np.ndarray:
        return self._local(rows, hidden).change

    def slopes(self, rows: np.ndarray, hidden: np.ndarray) -> LocalSlopes:
        """Exact in the many chains. The rest are by differences, at all sites at once."""
        chains = self._chains
        morphs = chains.morphs
        tied = slice(morphs, len(chains.chains))
        whole = np.hstack([rows, hidden])
        of_change = np.zeros((*whole.shape, whole.shape[1]))
        of_ready = np.zeros((*rows.shape, whole.shape[1]))

        motion = self._motion(rows, hidden)
        rates = motion.conduct.rates
        possible = chains.possible(rows)
        readiness = self._readiness(rows, motion)
        gains = chains.gain_slopes(rates) * (rows > 0)[..., None]
        gains += self._flight[..., None] * readiness
        changes = chains.jacobian(rates, motion.state)[:, tied] * possible[..., None]
        of_change[:, :morphs, tied] = chains.by_tied(gains) * possible[:, None]
        of_change[:, tied, tied] = chains.by_tied(changes) * possible[:, None]
        of_ready[:, :, tied] = chains.by_tied(readiness) * possible[:, None]

        steps = nudges(whole)
        # The spans come first, while the game is still solved for these densities.
        for entry in [*range(tied.stop, whole.shape[1]), *range(morphs)]:
            above = whole.copy()
            below = whole.copy()
            above[:, entry] += steps[:, entry]
            below[:, entry] -= steps[:, entry] * (whole[:, entry] != 0)
            high = self._local(above[:, :morphs], above[:, morphs:])
            low = self._local(below[:, :morphs], below[:, morphs:])
            width = (above - below)[:, entry, None]
            of_change[..., entry] = (high.change - low.change) / width
            of_ready[..., entry] = (high.ready_to_move - low.ready_to_move) / width
        return LocalSlopes(of_change, of_ready)

    def read(self, rows: np.ndarray, hidden: np.ndarray, moving: np.ndarray) -> Record:
        motion = self._stalking.caught_up(self._motion(rows, hidden))
        flows = self.region.landscape.mean(self._stalking.flows(motion, rows))
        return Record(self._stalking.readings(motion), flows)

    def cues(self, rows: np.ndarray) -> np.ndarray:
        stalking = self._stalking
        situation = stalking.situation(rows)
        calm = stalking.calm(stalking.conduct(situation))
        fields = cast("list[Stalks]", self.fields)
        sites = zip(fields, rows, calm, stalking.as_seen(situation.known), strict=True)
        return np.array([field.cues_given(x, u, n) for field, x, u, n in sites])

    def kills(self, rows: np.ndarray) -> np.ndarray:
        return self._stalking.kills(rows)
