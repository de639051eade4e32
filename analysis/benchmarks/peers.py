"""`vigilant-prey` with fixed vigilance, as others would run it."""

import os
import time
from collections.abc import Callable

import mesa
import numpy as np
from measuring import Timed
from scipy.integrate import solve_ivp

import agents_fear as af
from agents_fear.catalog.kimbrell import published

VIGILANCE = 0.45
SPECIES = R, N, P = ("prey", "intermediate", "top")
DESCRIBED = af.describe("vigilant-prey")
p = {name: each["value"] for name, each in DESCRIBED.parameters.items()}
FEEDING = (1 - VIGILANCE) * p["r"]
ATTACK = p["c_R"] / (p["l_R"] + p["g_R"] * VIGILANCE)
ATTACK_TOP = p["c_R_top"] / (p["l_R_top"] + p["g_R_top"] * VIGILANCE)
MOVING = 0.1  # the rate at which an animal takes each link of a map


def reactions(size: float) -> list[tuple[float, list[str], list[str]]]:
    return [
        (FEEDING, [R], [R, R]),
        (FEEDING / p["K"] / size, [R, R], [R]),
        (ATTACK / size, [R, N], [N, N]),
        (ATTACK_TOP / size, [R, P], [P, P]),
        (p["alpha"] * p["beta"] / size, [N, P], [P, P]),
        (p["alpha"] * (1 - p["beta"]) / size, [N, P], [P]),
        (p["m"], [N], []),
        (p["m_top"], [P], []),
    ]


def founders(size: float) -> dict[str, int]:
    return {name: round(density * size) for name, density in DESCRIBED.start.items()}


def with_rebop(size: float, until: float, seed: int) -> Timed:
    import rebop

    model = rebop.Gillespie()
    for reaction in reactions(size):
        model.add_reaction(*reaction)
    began = time.process_time()
    counts = model.run(founders(size), tmax=until, nb_steps=500, rng=seed)
    seconds = time.process_time() - began
    return Timed(seconds, [float(counts[name][250:].mean()) / size for name in SPECIES])


def with_ecell(side: int, size: float, until: float, seed: int) -> Timed:
    """On a square map that wraps round. It finds the final densities and the number of events."""
    from ecell4_base import core, meso

    model = core.NetworkModel()
    for name in SPECIES:
        model.add_species_attribute(core.Species(name, 0, MOVING))
    # E-Cell4 divides by the volume itself. It counts n (n - 1) pairs of prey where we count n².
    rules = [*reactions(1), (FEEDING / p["K"] / size, [R], [])]
    for rate, before, after in rules:
        sides = [[core.Species(name) for name in each] for each in (before, after)]
        model.add_reaction_rule(core.ReactionRule(*sides, rate))

    # A site is 1 by 1, and so tall that next to no time goes on vertical moves.
    rng = core.GSLRandomNumberGenerator(seed + 1)
    world = meso.World(core.Real3(side, side, size), core.Integer3(side, side, 1), rng)
    world.bind_to(model)
    for name, count in founders(size).items():
        for site in range(side * side):
            world.add_molecules(core.Species(name), count, site)
    simulator = meso.Simulator(world, model)
    began = time.process_time()
    simulator.run(until)
    seconds = time.process_time() - began
    counts = np.array([world.num_molecules_exact(core.Species(name)) for name in SPECIES])
    return Timed(seconds, [*counts / (size * side * side), simulator.num_steps()])


def time_with_children() -> float:
    return sum(os.times()[:4])


def gillespy2_solver(size: float, until: float) -> Callable[[int], Timed]:
    """Compiles its C solver, and gives the function that runs it."""
    import gillespy2

    model = gillespy2.Model()
    model.add_species([gillespy2.Species(k, n, mode="discrete") for k, n in founders(size).items()])
    for i, (rate, before, after) in enumerate(reactions(size)):
        sides = [{name: side.count(name) for name in side} for side in (before, after)]
        propensity = "*".join([f"{rate:.15f}", *before])
        model.add_reaction(gillespy2.Reaction(f"r{i}", *sides, propensity_function=propensity))
    model.timespan(np.linspace(0, until, 501))
    solver = gillespy2.SSACSolver(model=model)

    def run(seed: int) -> Timed:
        began = time_with_children()
        counts = solver.run(seed=seed + 1)[0]
        seconds = time_with_children() - began
        return Timed(seconds, [counts[name][250:].mean() / size for name in SPECIES])

    return run


class Stepped(mesa.Agent):
    """Its chances in this step are worked out once, by the model."""

    def step(self) -> None:
        birth, death, eaters = self.model.chances[type(self)]
        chance = self.random.random()
        if chance < birth:
            type(self)(self.model)
        elif chance < birth + death:
            self.remove()
            for eater, share in eaters:
                if (chance := chance - share) < birth:
                    eater(self.model)
                    break


KINDS = Prey, Intermediate, Top = [type(name, (Stepped,), {}) for name in SPECIES]


def with_usual_mesa(size: float, until: float, seed: int, dt: float = 0.1) -> Timed:
    """Every agent is stepped, in random order."""
    model, rows = mesa.Model(rng=seed), []
    for kind, count in zip(KINDS, founders(size).values(), strict=True):
        kind.create_agents(model, count)
    began = time.process_time()
    for _ in range(round(until / dt)):
        rows.append([len(model.agents_by_type[kind]) / size for kind in KINDS])
        r, n, top = (density * dt for density in rows[-1])
        eaten = [(Intermediate, ATTACK * n), (Top, ATTACK_TOP * top)]
        model.chances = {
            Prey: (FEEDING * dt, FEEDING * r / p["K"] + ATTACK * n + ATTACK_TOP * top, eaten),
            Intermediate: (
                0,
                p["m"] * dt + p["alpha"] * top,
                [(Top, p["alpha"] * p["beta"] * top)],
            ),
            Top: (0, p["m_top"] * dt, []),
        }
        model.agents.shuffle_do("step")
    return Timed(time.process_time() - began, np.mean(rows[len(rows) // 2 :], axis=0).tolist())


def outcome_by_solve_ivp(alpha: float, beta: float) -> str:
    """Integrates until each species is at rest or gone."""
    parameters, logs = p | {"alpha": alpha, "beta": beta}, np.log(list(DESCRIBED.start.values()))

    def growth(_: float, logs: np.ndarray) -> list[float]:
        return published.vigilant_prey(np.exp(logs).tolist(), parameters)[0]

    for _ in range(200):
        logs = solve_ivp(growth, (0, 1000), logs, "LSODA", rtol=1e-8, atol=1e-8).y[:, -1]
        rates = np.array(growth(0, logs))
        if ((gone := (logs < -20) & (rates < 0)) | (np.abs(rates) < 1e-6)).all():
            break
    return " + ".join(np.compress(~gone, SPECIES))
