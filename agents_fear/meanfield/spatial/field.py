"""One mean field for each site, coupled by movement."""

from functools import cached_property
from typing import cast

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag

from agents_fear.errors import InputError
from agents_fear.meanfield.equilibria import spatial as spatial_equilibria
from agents_fear.meanfield.equilibria.rest import Rest, Stability
from agents_fear.meanfield.field import MeanField
from agents_fear.meanfield.spatial.sites import Sites
from agents_fear.meanfield.spatial.slopes import SparseSlopes, picking, site_by_site
from agents_fear.meanfield.spatial.stiff_solver import SiteBySiteBDF
from agents_fear.meanfield.spatial.traffic import Journeys, Traffic
from agents_fear.meanfield.state import Record, State
from agents_fear.model.region import Region

FEW_ENTRIES = 60  # of a state, up to which a dense Jacobian is cheap
MANY_JOURNEYS = 3000  # of one animal in a run, beyond which the equations are stiff


class Spatial(MeanField):
    """Its densities are the region's state. `rows` is the same with a row for each site, and
    `whole` is each row followed by the site's hidden state."""

    def __init__(self, region: Region, template: MeanField) -> None:
        """`template` is the well-mixed mean field, which each site has with its own parameters."""
        super().__init__(region)
        self._template = template
        self.most_records = template.most_records
        self.exact_at_any_size = template.exact_at_any_size
        self.traffic = Traffic(region)
        self._residents = slice(len(region.local.densities))

    def under(self, region: Region) -> MeanField:
        return type(self)(region, self._template)

    @cached_property
    def average(self) -> MeanField:
        """A lone site, at which each parameter has its mean."""
        return self._template.under(Region(self.community))

    @cached_property
    def local(self) -> Sites:
        return self._template.sites(self.region)

    @cached_property
    def _slopes(self) -> SparseSlopes:
        return SparseSlopes(self.traffic.links)

    def rows(self, densities: np.ndarray) -> np.ndarray:
        return densities.reshape(self.region.sites, -1)

    def _resident_rows(self, densities: np.ndarray) -> np.ndarray:
        return self.rows(densities)[:, self._residents]

    def hidden_at_rest(self, densities: np.ndarray) -> np.ndarray:
        return self.local.hidden_at_rest(self._resident_rows(densities))

    # Rates of change.

    def _movers(self, rows: np.ndarray, hidden: np.ndarray) -> tuple[np.ndarray, list[Journeys]]:
        ready = self.local.ready_to_move(rows[:, self._residents], hidden)
        return ready, self.traffic.journeys(rows, self.local.cues)

    def _moving(self, rows: np.ndarray, hidden: np.ndarray) -> np.ndarray:
        return self.traffic.change(rows, *self._movers(rows, hidden))

    def _whole_change(self, rows: np.ndarray, hidden: np.ndarray) -> np.ndarray:
        residents = self._residents
        change = self._moving(rows, hidden)
        local = self.local.change(rows[:, residents], hidden, change[:, residents])
        change[:, residents] += local[:, residents]
        return np.hstack([change, local[:, residents.stop :]])

    def _change_of_whole(self, whole: np.ndarray) -> np.ndarray:
        rows, hidden = np.hsplit(whole, [self.region.by_site.shape[1]])
        return self._whole_change(np.clip(rows, 0, 1e31), hidden)

    def _slopes_of_whole(self, whole: np.ndarray) -> sparse.csc_array:
        """The Jacobian of `_change_of_whole`. A site's hidden state can be large, so if the site
        knows its own slopes, they are joined to those of movement by the chain rule."""
        rows, hidden = np.hsplit(whole, [self.region.by_site.shape[1]])
        rows = np.clip(rows, 0, 1e31)
        local = self.local.slopes(rows[:, self._residents], hidden)
        if local is None:
            return self._slopes(self._change_of_whole, whole)
        in_rows, in_hidden = np.hsplit(np.arange(whole.size).reshape(whole.shape), [rows.shape[1]])
        to_rows = picking(in_rows, whole.size)
        to_local = picking(np.hstack([in_rows[:, self._residents], in_hidden]), whole.size)

        traffic = self.traffic
        ready, journeys = self._movers(rows, hidden)
        of_ready = site_by_site(local.ready_to_move) @ to_local
        moving = traffic.slopes_by_ready(rows, journeys) @ of_ready
        if not traffic.depends_on_ready_alone:
            by_rows = self._slopes(
                lambda x: traffic.change(x, ready, traffic.journeys(x, self.local.cues)), rows
            )
            moving += by_rows @ to_rows
        return (to_local.T @ site_by_site(local.change) @ to_local + to_rows.T @ moving).tocsc()

    def change(self, densities: np.ndarray) -> np.ndarray:
        rows = self.rows(densities)
        return self._whole_change(rows, self.hidden_at_rest(rows))[:, : rows.shape[1]].ravel()

    def growth(self, densities: np.ndarray) -> np.ndarray:
        growth: np.ndarray = self.change(densities) / np.maximum(densities, 1e-300)
        return growth

    def inflow(self, densities: np.ndarray) -> np.ndarray:
        inflow = np.zeros(self.rows(densities).shape)
        sites = self.local.each(self._resident_rows(densities))
        inflow[:, self._residents] = [field.inflow(x) for field, x in sites]
        return inflow.ravel()

    def fed(self, densities: np.ndarray) -> np.ndarray:
        """Immigrants may reach some sites though none reach the average one, so each is asked."""
        fed = np.zeros(self.rows(densities).shape, bool)
        rows = self._resident_rows(densities)
        if not rows.all():
            change = self.local.change(rows, self.hidden_at_rest(densities), np.zeros(rows.shape))
            fed[:, self._residents] = (rows == 0) & (change[:, self._residents] > 0)
        return fed.ravel()

    def sparse_jacobian(self, densities: np.ndarray) -> sparse.csc_array:
        return self._slopes(lambda rows: self.rows(self.change(rows.ravel())), self.rows(densities))

    def jacobian(self, densities: np.ndarray) -> np.ndarray:
        jacobian: np.ndarray = self.sparse_jacobian(densities).toarray()
        return jacobian

    def eigenvalues(self, densities: np.ndarray) -> np.ndarray:
        """With hidden state, the leading ones, as many as there are densities."""
        rows = self.rows(densities)
        hidden = self.hidden_at_rest(rows)
        if not hidden.size or not densities.any():
            return super().eigenvalues(densities)
        slopes = self._slopes_of_whole(np.hstack([rows, hidden])).toarray()
        in_play = np.flatnonzero(np.hstack([rows > 0, np.abs(hidden) > 1e-40]))
        values: np.ndarray = np.linalg.eigvals(slopes[np.ix_(in_play, in_play)])
        last = np.sort(values.real)[-np.count_nonzero(densities)]
        return np.extract(values.real >= last, values)

    def _local_noise(self, rows: np.ndarray) -> np.ndarray:
        travellers = (0, rows.shape[1] - self._residents.stop)
        sites = self.local.each(rows[:, self._residents])
        noise = block_diag(*(np.pad(field.noise(x), travellers) for field, x in sites))
        return np.asarray(noise / self._entry_areas)

    @cached_property
    def _entry_areas(self) -> np.ndarray:
        """For each entry of the state, the area of its site."""
        return np.repeat(self.region.landscape.site_areas, self.region.by_site.shape[1])

    def noise(self, densities: np.ndarray) -> np.ndarray:
        rows = self.rows(densities)
        movers = self._movers(rows, self.hidden_at_rest(rows))
        noise: np.ndarray = self._local_noise(rows) + self.traffic.noise(rows, *movers)
        return noise

    def finite_change(self, densities: np.ndarray) -> np.ndarray:
        change = np.zeros(self.rows(densities).shape)
        sites = self.local.each(self._resident_rows(densities))
        change[:, self._residents] = [field.finite_change(x) for field, x in sites]
        return np.asarray(change.ravel() / self._entry_areas)

    # Equilibria.

    def equilibria(self) -> list[Rest]:
        return spatial_equilibria.within_reach(self)

    def settle(self, guess: np.ndarray) -> Rest | None:
        return spatial_equilibria.near_guess(self, guess)

    def stability(self, rest: Rest) -> Stability:
        return spatial_equilibria.stability_at(self, rest)

    # Strategies that switch abruptly.

    def _like(self, template: MeanField) -> MeanField:
        return self if template is self._template else type(self)(self.region, template)

    @cached_property
    def sharp(self) -> MeanField:
        return self._like(self._template.sharp)

    @cached_property
    def blurred(self) -> MeanField:
        return self._like(self._template.blurred)

    def onto_surface(self, densities: np.ndarray) -> np.ndarray | None:
        if self.sharp is self:
            return None
        rows = self.rows(densities)
        residents = self._residents
        moving = self._moving(rows, self.hidden_at_rest(rows))[:, residents]
        matrices = np.tile(np.eye(rows.shape[1]), (len(rows), 1, 1))
        matrices[:, residents, residents] = self.local.onto_surface(rows[:, residents], moving)
        return matrices

    # What is reported.

    def _read_at_rest(self, densities: np.ndarray) -> Record:
        return self.read(State(densities, self.hidden_at_rest(densities)))

    def behaviours(self, densities: np.ndarray) -> np.ndarray:
        """[site, morph, reading]."""
        return self._read_at_rest(densities).readings

    def flows(self, densities: np.ndarray) -> np.ndarray:
        """The mean over the area."""
        return self._read_at_rest(densities).flows

    def kills(self, densities: np.ndarray) -> np.ndarray:
        """[site, species]."""
        return self.local.kills(self._resident_rows(densities))

    def work(self, densities: np.ndarray) -> float:
        rows = self._resident_rows(densities)
        areas = self.region.landscape.site_areas
        at_sites = areas @ [field.work(x) for field, x in self.local.each(rows)]
        considering = areas @ (self.traffic.exits * rows[:, : len(self.region.morphs)])
        return 2 * float(at_sites + considering @ np.minimum(self.traffic.rates, 1e3))

    # Through time.

    def initial_state(self, densities: np.ndarray) -> State:
        densities = densities.astype(float)
        return State(densities, self.local.hidden_at_start(self._resident_rows(densities)))

    def read(self, state: State) -> Record:
        rows = self.rows(state.densities)
        residents = self._residents
        moving = self._moving(rows, state.hidden) if self.local.reads_moving else 0 * rows
        readings, flows = self.local.read(rows[:, residents], state.hidden, moving[:, residents])
        return Record(readings.reshape(len(rows), len(self.region.morphs), -1), flows)

    def disturbed(self, state: State, removed: np.ndarray, added: np.ndarray) -> State:
        rows = self._resident_rows(state.densities)
        hidden = self.local.hidden_after(rows, state.hidden, self.rows(removed))
        return super().disturbed(State(state.densities, hidden), removed, added)

    def evolve(self, state: State, times: np.ndarray) -> list[State]:
        """Empty sites fill up, so densities are integrated as they are, and not as logarithms."""
        rows = self.rows(state.densities)
        first = np.hstack([rows, state.hidden])
        # The solver's rounding must not seed a species where it cannot be. So an entry is held at
        # zero until something is seen to flow into it.
        reached = np.hstack([self._within_reach(rows), np.ones(state.hidden.shape, bool)])

        problems: list[InputError] = []

        def field_at(time: float) -> Spatial:
            return cast(Spatial, self.frozen_within(time, times))

        def change(time: float, vector: np.ndarray) -> np.ndarray:
            whole = np.where(reached, vector.reshape(first.shape), 0)
            try:
                rates = field_at(time)._change_of_whole(whole)
            except InputError as problem:
                if not state.hidden.size or time == times[0]:
                    raise
                # The stiff solver's trial points can lie far off the path. NaN shortens its step.
                problems.append(problem)
                return np.full(len(vector), np.nan)
            reached[rates > 0] = True
            return np.where(reached, rates, 0).ravel()

        def jacobian(time: float, vector: np.ndarray) -> sparse.csc_array:
            return field_at(time)._slopes_of_whole(vector.reshape(first.shape))

        method = self._method(state, float(np.ptp(times)))
        precision, floor = (1e-6, 1e-3) if state.hidden.size else (1e-8, 1e-5)
        solved = solve_ivp(
            change,
            times[[0, -1]],
            first.ravel(),
            SiteBySiteBDF if state.hidden.size else method,
            times,
            events=_Unbounded(),
            max_step=self.region.forcing.longest_stride(times[0]),
            rtol=precision,
            atol=precision * floor * np.tile(self._magnitudes(first), len(first)),
            **({"jac": jacobian} if method == "BDF" else {}),
        )
        if solved.status < 0 and problems:
            raise problems[-1]
        if solved.status:
            cause = "it grows without bound" if solved.status > 0 else solved.message
            raise InputError(f"The mean field cannot be integrated: {cause}")
        wholes = np.where(reached, solved.y.T.reshape(-1, *first.shape), 0)
        width = rows.shape[1]
        return [State(np.maximum(each[:, :width], 0).ravel(), each[:, width:]) for each in wholes]

    def _within_reach(self, rows: np.ndarray) -> np.ndarray:
        """[site, entry]: whether it is above zero, or movement can make it so."""
        reach = np.ones(rows.shape, bool)
        morphs = len(self.region.morphs)
        for morph in range(morphs):
            entries = [morph, *range(self._residents.stop + morph, rows.shape[1], morphs)]
            occupied = rows[:, entries].sum(axis=1) > 0
            reach[:, entries] = self.traffic.reach(morph, occupied)[:, None]
        return reach

    def _method(self, state: State, span: float) -> str:
        if state.hidden.size:
            return "BDF"
        if state.densities.size <= FEW_ENTRIES:
            return "LSODA"
        hurried = span * self.traffic.fastest > MANY_JOURNEYS
        return "BDF" if hurried or self.local.stiff or self.community.gradual else "DOP853"

    def _magnitudes(self, whole: np.ndarray) -> np.ndarray:
        """Of each column. Travellers may dwindle to none, so they take the residents'."""
        width = self.region.by_site.shape[1]
        residents = self._residents.stop
        scale: np.ndarray = np.abs(whole).max(axis=0)
        scale[residents:width] = np.resize(scale[: len(self.region.morphs)], width - residents)
        scale[scale == 0] = scale[:width].max() or 1
        return scale


class _Unbounded:
    """An event for SciPy's solver."""

    terminal = True

    def __call__(self, time: float, vector: np.ndarray) -> float:
        return 1e30 - float(vector.max())
