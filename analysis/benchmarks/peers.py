"""`vigilant-prey` with fixed vigilance, as others would run it. Each gives (seconds, densities)."""

import time

import mesa
import numpy as np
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
Timed = tuple[float, list[float]]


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
    began = time.perf_counter()
    counts = model.run(founders(size), tmax=until, nb_steps=500, rng=seed)
    return time.perf_counter() - began, [
        float(counts[name][250:].mean()) / size for name in SPECIES
    ]


def gillespy2_solver(size: float, until: float):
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
        began = time.perf_counter()
        counts = solver.run(seed=seed + 1)[0]
        return time.perf_counter() - began, [counts[name][250:].mean() / size for name in SPECIES]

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
    began = time.perf_counter()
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
    return time.perf_counter() - began, np.mean(rows[len(rows) // 2 :], axis=0).tolist()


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
