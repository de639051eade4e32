"""A negative control: an encounter model run the usual way, every animal once per time step.

In a step of length dt each process befalls each animal with probability 1 - exp(-rate dt), at
rates frozen when the step began. The bias that this leaves does not shrink with size.
"""

from types import SimpleNamespace

import numpy as np

from agents_fear.execution.ensemble import Ensemble
from agents_fear.execution.track import Job, Track, follow
from agents_fear.model.processes import Birth, Predation
from agents_fear.model.region import Region


class FixedStep:
    """Keeps counts only, which is enough where each species has one strategy."""

    records = {}
    tallies = np.zeros((0, 3))

    def __init__(self, region: Region, size: float, rng: np.random.Generator, dt: float):
        community = region.local
        self.community, self.size, self.rng, self.dt = community, size, rng, dt
        self.counts = region.founders(size)[0]
        self.departures = np.zeros_like(self.counts)
        self.emptied = np.where(self.counts > 0, np.nan, 0.0)[None]  # [site, species]
        self.events = self.steps = 0
        self.p = SimpleNamespace(**community.numbers)

    def _local(self) -> tuple[SimpleNamespace, list[float]]:
        densities = (self.counts / self.size).tolist()
        n = SimpleNamespace(**dict(zip(self.community.model.names, densities, strict=True)))
        return n, [m.strategy.rule(m.strategy.trait, n, self.p) for m in self.community.morphs]

    def step(self) -> None:
        model, (n, shown) = self.community.model, self._local()
        born = np.zeros_like(self.counts)
        for process in model.processes:
            actor = subject = model.index(process.species)
            if isinstance(process, Predation):
                subject = model.index(process.victim)
                rate = process.rate(shown[actor], shown[subject], n, self.p)
                rate *= getattr(n, process.species)
            else:
                rate = process.rate(shown[actor], n, self.p)
            struck = self.rng.binomial(self.counts[subject], -np.expm1(-rate * self.dt))
            self.events += int(struck)
            if isinstance(process, Birth):
                born[actor] += struck
                continue
            self.counts[subject] -= struck
            self.departures[subject] += struck
            if isinstance(process, Predation):
                born[actor] += self.rng.binomial(struck, np.prod(process.meal(vars(self.p))))
        self.counts += born
        self.steps += 1
        self.emptied[0, (self.counts == 0) & np.isnan(self.emptied[0])] = self.steps * self.dt

    def advance(self, until: float) -> None:
        while (self.steps + 1) * self.dt <= until + 1e-9:
            self.step()

    def census(self) -> tuple[np.ndarray, np.ndarray]:
        return self.counts.copy(), np.array(self._local()[1])

    def close(self) -> None:
        pass


class FixedStepEnsemble(Ensemble):
    DT = 0.5

    def run(self, jobs: list[Job], label: str = "") -> list[Track]:
        streams = (np.random.default_rng([self.seed, *job.stream]) for job in jobs)
        return [
            follow(FixedStep(job.region, job.size, rng, self.DT), job)
            for job, rng in zip(jobs, streams, strict=True)
        ]
