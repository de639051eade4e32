"""One mean field for each site, coupled by movement."""

from collections.abc import Callable
from copy import copy
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from agents_fear.errors import InputError, NotCompilable
from agents_fear.meanfield.field import MeanField, require_mean_field
from agents_fear.model.movements import bad_chance
from agents_fear.model.region import Region
from agents_fear.strategies.base import Values, reads
from agents_fear.strategies.movement import ON_GIVING_UP, WHEN_ALARMED, Movement

MANY = 12  # sites, from which compiling an encounter model repays


class Spatial(MeanField):
    """A state is the region's. In time it goes with each site's further state, such as stalks."""

    def __init__(self, region: Region, make: Callable[..., MeanField], like: Any = None) -> None:
        """`like` is a local field whose further state this one's must be able to take over."""
        super().__init__(region)
        self._make, self._like, self._lands = make, like, region.landscape
        require_mean_field(region)
        self.most_records = self._template.most_records
        self._morphs, self._own = len(region.morphs), len(region.local.densities)
        self._movers = [region.movement[region.model.names[m.species]] for m in region.morphs]
        self._looks = any(m.rate and reads(m.rule) & {"fitness", "risk"} for m in self._movers)
        self._rates = np.array([each.rate for each in self._movers], float)
        self._safe = np.array([1 - each.risk for each in self._movers])
        self._delays = np.array([each.delay for each in self._movers], float)

    def under(self, region: Any) -> MeanField:
        return type(self)(region, self._make, self._template)

    @cached_property
    def _template(self) -> MeanField:
        return self._like or self._make(
            Region(self.community, interventions=self.region.interventions)
        )

    @cached_property
    def average(self) -> MeanField:
        """A lone site, at which each parameter has its mean."""
        return self._template.under(Region(self.community))

    @cached_property
    def fields(self) -> list[Any]:
        region = self.region
        field_of = cache(
            lambda habitat: self._template.under(Region(region.habitats.community(habitat)))
        )
        if not any(each.takes_time for each in region.model.predations):
            return list(map(field_of, region.habitats.of_site.tolist()))
        fields: list[Any] = [
            field_of.__wrapped__(habitat) for habitat in region.habitats.of_site.tolist()
        ]
        for field, ways in zip(fields, self._lands.degrees, strict=True):
            field.flight = ways * self._rates * [m.occasion == WHEN_ALARMED for m in self._movers]
        return fields

    @cached_property
    def _bulk(self) -> Any:
        region = self.region
        plain = not region.local.gradual and not any(each.switches for each in region.strategies)
        if not region.model.allows_drift or region.sites < MANY or not plain:
            return None
        from agents_fear.mechanisms.encounters.bulk import Bulk

        try:
            return Bulk(region)
        except NotCompilable:
            return None

    @cached_property
    def blurred(self) -> MeanField:
        if not any(each.switches for each in self.region.strategies):
            return self
        wider = copy(self)
        wider.fields = [field.blurred for field in self.fields]
        return wider

    def _rows(self, state: np.ndarray) -> np.ndarray:
        return state.reshape(self.region.sites, -1)

    def _each(self, method: str, rows: np.ndarray, *more: Any) -> list[Any]:
        """A local field's method at each site."""
        columns = zip(self.fields, rows[:, : self._own], *more, strict=True)
        return [getattr(field, method)(*arguments) for field, *arguments in columns]

    def _further(self, rows: np.ndarray, at_rest: bool = True) -> np.ndarray:
        if not any(each.takes_time for each in self.region.model.predations):
            return np.zeros((len(rows), 0))
        return np.array(self._each("further_at_rest" if at_rest else "further_at_start", rows))

    def cues(self, rows: np.ndarray) -> np.ndarray:
        """Fitness and risk, each [site, morph]."""
        if self._bulk:
            return self._bulk(rows[:, : self._own], True)[2:]
        return np.transpose(self._each("cues", rows), (2, 0, 1))

    def _chances(self, rows: np.ndarray) -> np.ndarray:
        """[way, morph]: of going, for an animal that considers it."""
        ways, region = self._lands.ways, self.region
        chances = np.ones((len(ways), self._morphs))
        cues = self.cues(rows) if self._looks else np.zeros((2, len(rows), self._morphs))
        for morph, mover in enumerate(self._movers):
            if mover.rule is not Movement.rule and mover.rate and len(ways):
                names = [*region.model.names, "fitness", "risk"]
                shown = np.hstack(
                    [rows[:, : self._own] @ region.local.membership.T, cues[..., morph].T]
                )
                sights = [Values(**dict(zip(names, row, strict=True))) for row in shown.tolist()]
                chances[:, morph] = [
                    mover.rule(mover.trait, sights[a], sights[b]) for a, b in ways.tolist()
                ]
                for extreme in (chances[:, morph].min(), chances[:, morph].max()):
                    if not 0 <= extreme <= 1:
                        raise bad_chance(mover, float(extreme))
        return chances

    def _traffic(self, rows: np.ndarray, further: np.ndarray) -> np.ndarray:
        """[way, morph]: the density that sets off along it, per unit time."""
        ready = rows[:, : self._morphs]
        if further.size:
            ready = np.array(self._each("ready", rows, further))  # [site, occasion, morph]
            ready[:, ON_GIVING_UP] /= np.maximum(self._lands.degrees, 1)[:, None]
            ready = ready[:, [each.occasion for each in self._movers], range(self._morphs)]
        return ready[self._lands.ways[:, 0]] * self._rates * self._chances(rows)

    @cached_property
    def _ends(self) -> list[Any]:
        """Sum over the ways that leave each site, and over those that reach it."""
        ways, shape = self._lands.ways, (self.region.sites, len(self._lands.ways))
        return [
            sparse.csr_array((np.ones(len(ways)), (end, range(len(ways)))), shape) for end in ways.T
        ]

    def _moving(self, rows: np.ndarray, further: np.ndarray) -> np.ndarray:
        traffic, change = self._traffic(rows, further), np.zeros(rows.shape)
        landing = bound = self._ends[1] @ traffic * self._safe
        if self.region.travels:
            landing = np.where(
                self._delays > 0, rows[:, self._own :] / (self._delays + 1e-300), bound
            )
            change[:, self._own :] = bound - landing
        change[:, : self._morphs] = landing - self._ends[0] @ traffic
        return change

    def _motion(self, rows: np.ndarray, further: np.ndarray) -> np.ndarray:
        """[site]: the change in its state, and then in its further state."""
        change, own = self._moving(rows, further), slice(self._own)
        if self._bulk:
            change[:, own] += self._bulk(rows[:, own], False)[0]
            return change
        local = np.array(self._each("local_change", rows, further, change[:, own]))
        change[:, own] += local[:, own]
        return np.hstack([change, local[:, self._own :]])

    def change(self, densities: np.ndarray) -> np.ndarray:
        rows = self._rows(densities)
        return self._motion(rows, self._further(rows))[:, : rows.shape[1]].ravel()

    def growth(self, densities: np.ndarray) -> np.ndarray:
        return self.change(densities) / np.maximum(densities, 1e-300)

    def _readings(self, rows: np.ndarray, further: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """[site, morph, reading], and the flows averaged over the sites."""
        if self._bulk:
            return self._bulk(rows[:, : self._own], False)[1][..., None], np.zeros((0, 3))
        moving = self._moving(rows, further)[:, : self._own]
        readings, flows = zip(*self._each("local_readings", rows, further, moving), strict=True)
        return np.reshape(readings, (len(rows), self._morphs, -1)), np.mean(flows, axis=0)

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        rows = self._rows(densities)
        return self._readings(rows, self._further(rows))[0]

    def flows(self, densities: np.ndarray) -> np.ndarray:
        rows = self._rows(densities)
        return self._readings(rows, self._further(rows))[1]

    def kills(self, densities: np.ndarray) -> np.ndarray:
        """[site, species], per unit area and time."""
        rows, members = self._rows(densities), self.region.local.membership[:, : self._morphs]
        if any(each.takes_time for each in self.region.model.predations):
            return np.array(self._each("kills", rows))
        return (rows[:, : self._morphs] * self.cues(rows)[1]) @ members.T

    def _jumps(self, rows: np.ndarray, traffic: np.ndarray, landing: np.ndarray) -> np.ndarray:
        """The covariance that journeys add, if so many set off and so many travellers land."""
        width, noise = rows.shape[1], np.zeros((rows.size, rows.size))
        morphs, delayed = np.arange(self._morphs), self._delays > 0
        source, goal = (end[:, None] * width + morphs for end in self._lands.ways.T.astype(int))
        moves = [(source, goal + self._own * delayed, traffic * self._safe)]
        np.add.at(noise, (source, source), traffic * (1 - self._safe))
        if self.region.travels:
            home = np.arange(len(rows))[:, None] * width + morphs
            moves.append((home + self._own, home, landing * delayed))
        for one, other, amount in moves:
            for i, j, sign in (
                (one, one, 1),
                (other, other, 1),
                (one, other, -1),
                (other, one, -1),
            ):
                np.add.at(noise, (i, j), sign * amount)
        return noise

    def _local_noise(self, rows: np.ndarray) -> np.ndarray:
        rest = (0, rows.shape[1] - self._own)
        return block_diag(*(np.pad(each, rest) for each in self._each("noise", rows)))

    def noise(self, densities: np.ndarray) -> np.ndarray:
        rows = self._rows(densities)
        landing = rows[:, self._own :] / (self._delays + 1e-300) if self.region.travels else rows
        return self._local_noise(rows) + self._jumps(
            rows, self._traffic(rows, self._further(rows)), landing
        )

    def work(self, densities: np.ndarray) -> float:
        rows = self._rows(densities)
        wandering = self._lands.degrees @ rows[:, : self._morphs] @ np.minimum(self._rates, 1e3)
        return 2 * float(sum(self._each("work", rows)) + wandering)

    @cached_property
    def _near(self) -> tuple[Any, np.ndarray]:
        """Which sites are the same or linked, and colours such that no site is near two alike."""
        near = (self._ends[0] @ self._ends[1].T + sparse.eye_array(self.region.sites)).tocsr()
        rivals, colours = (near @ near).tocsr(), np.full(near.shape[0], -1)
        for site in range(len(colours)):
            taken = set(
                colours[rivals.indices[rivals.indptr[site] : rivals.indptr[site + 1]]].tolist()
            )
            colours[site] = next(colour for colour in range(len(taken) + 1) if colour not in taken)
        return near.tocoo(), colours

    def _slopes(self, function: Callable[[np.ndarray], np.ndarray], rows: np.ndarray) -> Any:
        """The sparse Jacobian of a function of rows. All sites of a colour are nudged at once."""
        (near, colours), width = self._near, rows.shape[1]
        steps = np.where(rows != 0, 1e-6 * np.abs(rows), 1e-9 * (np.abs(rows).max() or 1))
        parts = []
        for colour, entry in np.ndindex(colours.max() + 1, width):
            nudge = np.zeros(rows.shape)
            nudge[colours == colour, entry] = steps[colours == colour, entry]
            up, down = rows + nudge, rows - nudge * (rows != 0)
            moved, own = function(up) - function(down), colours[near.col] == colour
            i, j = near.row[own], near.col[own]
            values = moved[i] / (up - down)[j, entry, None]
            parts.append(
                np.broadcast_arrays(
                    values, i[:, None] * width + np.arange(width), (j * width + entry)[:, None]
                )
            )
        values, i, j = (np.concatenate(each).ravel() for each in zip(*parts, strict=True))
        return sparse.csc_array((values, (i, j)), (rows.size, rows.size))

    def sparse_jacobian(self, densities: np.ndarray) -> Any:
        return self._slopes(
            lambda rows: self._rows(self.change(rows.ravel())), self._rows(densities)
        )

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        return self.sparse_jacobian(densities).toarray()

    def eigenvalues(self, densities: np.ndarray) -> np.ndarray:
        """With stalks, the leading ones, as many as there are densities."""
        rows = self._rows(densities)
        if not (further := self._further(rows)).size or not densities.any():
            return super().eigenvalues(densities)
        whole = np.hstack([rows, further])
        slopes = self._slopes(self._whole_motion, whole).toarray()
        moving = np.flatnonzero(np.hstack([rows > 0, np.abs(further) > 1e-40]))
        values = np.linalg.eigvals(slopes[np.ix_(moving, moving)])
        return values[values.real >= np.sort(values.real)[-(densities > 0).sum()]]

    def _whole_motion(self, whole: np.ndarray) -> np.ndarray:
        width = self.region.by_site.shape[1]
        return self._motion(np.clip(whole[:, :width], 0, 1e31), whole[:, width:])

    def _enter(self, densities: np.ndarray) -> Any:
        rows = self._rows(densities.astype(float))
        return rows, self._further(rows, at_rest=False)

    def _densities(self, state: Any) -> np.ndarray:
        return state[0].ravel()

    def _read(self, state: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return state[0].ravel(), *self._readings(*state)

    def _disturb(self, state: Any, removed: np.ndarray, added: np.ndarray) -> Any:
        rows, further = state
        if further.size:
            further = np.array(self._each("further_after", rows, further, self._rows(removed)))
        return self._rows(super()._disturb(rows.ravel(), removed, added)), further

    def _within_reach(self, rows: np.ndarray) -> np.ndarray:
        """[site, entry]: whether it is above zero, or can come to be."""
        reach = np.ones(rows.shape, bool)
        groups = connected_components(self._ends[0] @ self._ends[1].T, directed=False)[1]
        for morph in np.flatnonzero(~self.average.lasting[: self._morphs]).tolist():
            own = [morph, *[self._own + morph] * self.region.travels]
            there = rows[:, own].sum(axis=1) > 0
            there = np.isin(groups, groups[there]) if self._rates[morph] else there
            reach[:, own] = there[:, None]
        return reach

    def _evolve(self, state: Any, times: np.ndarray) -> Any:
        """Empty sites fill up, so densities are integrated as they are, and not as logarithms."""
        first, width = np.hstack(state), state[0].shape[1]
        # The solver's rounding must not seed a species where it cannot be.
        reach = np.hstack([self._within_reach(state[0]), np.ones(state[1].shape)])
        scale = np.abs(first).max(axis=0)
        scale[self._own : width] = scale[: width - self._own]  # travellers may dwindle to none
        scale[scale == 0] = scale[:width].max() or 1
        stiff = state[1].size or self.blurred is not self or self.region.local.gradual
        stiff = (
            stiff
            or np.ptp(times)
            * max(
                self._rates.max() * self._lands.degrees.max(),
                1 / self._delays[self._delays > 0].min(initial=np.inf),
            )
            > 3000
        )
        method: dict[str, Any] = {"method": "DOP853"}
        if first.size <= 60 and not state[1].size:
            method = {"method": "LSODA"}
        elif stiff:
            method = {
                "method": "BDF",
                "jac": lambda _, y: self._slopes(self._whole_motion, y.reshape(first.shape)),
            }
        precision, floor = (1e-6, 1e-3) if state[1].size else (1e-8, 1e-5)

        def unbounded(_: float, y: np.ndarray) -> float:
            return 1e30 - y.max()

        unbounded.terminal = True  # type: ignore[attr-defined]
        solved = solve_ivp(
            lambda _, y: (self._whole_motion(y.reshape(first.shape) * reach) * reach).ravel(),
            times[[0, -1]],
            first.ravel(),
            t_eval=times,
            events=unbounded,
            rtol=precision,
            atol=precision * floor * np.tile(scale, len(first)),
            **method,
        )
        if solved.status:
            cause = "it grows without bound" if solved.status > 0 else solved.message
            raise InputError(f"The mean field cannot be integrated: {cause}")
        wholes = solved.y.T.reshape(-1, *first.shape) * reach
        return [(np.maximum(whole[:, :width], 0), whole[:, width:]) for whole in wholes]
