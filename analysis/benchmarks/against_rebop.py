"""The compiled engine against rebop, a Rust simulator that keeps only counts.

Both run `vigilant-prey` at size 10,000 to time 1000, in turn, on one core. Needs the `bench` extra.
"""

import platform
import statistics
import time

import numpy as np
import rebop

import agents_fear as af

SIZE, UNTIL, VIGILANCE, ROUNDS = 10_000, 1000, 0.45, 9
SPECIES = ("prey", "intermediate", "top")


def rebop_run(seed: int) -> tuple[float, list[float]]:
    described = af.describe("vigilant-prey")
    p = {name: each["value"] for name, each in described.parameters.items()}
    R, N, P = SPECIES
    feeding = (1 - VIGILANCE) * p["r"]
    model = rebop.Gillespie()
    model.add_reaction(feeding, [R], [R, R])
    model.add_reaction(feeding / p["K"] / SIZE, [R, R], [R])
    model.add_reaction(p["c_R"] / (p["l_R"] + p["g_R"] * VIGILANCE) / SIZE, [R, N], [N, N])
    model.add_reaction(
        p["c_R_top"] / (p["l_R_top"] + p["g_R_top"] * VIGILANCE) / SIZE, [R, P], [P, P]
    )
    model.add_reaction(p["alpha"] * p["beta"] / SIZE, [N, P], [P, P])
    model.add_reaction(p["alpha"] * (1 - p["beta"]) / SIZE, [N, P], [P])
    model.add_reaction(p["m"], [N], [])
    model.add_reaction(p["m_top"], [P], [])
    start = {name: round(density * SIZE) for name, density in described.start.items()}
    began = time.perf_counter()
    counts = model.run(start, tmax=UNTIL, nb_steps=500, rng=seed)
    seconds = time.perf_counter() - began
    return seconds, [float(counts[name][250:].mean()) / SIZE for name in SPECIES]


def our_run(seed: int, vigilance: float | str) -> tuple[float, list[float]]:
    result = af.run(
        "vigilant-prey",
        parameters={"vigilance": vigilance},
        size=SIZE,
        until=UNTIL,
        seed=seed,
        engine="compiled",
    )
    return result.seconds, [result.mean[name] for name in SPECIES]


if __name__ == "__main__":
    contenders = {
        "rebop": rebop_run,
        "compiled, vigilance 0.45": lambda seed: our_run(seed, VIGILANCE),
        "compiled, optimal vigilance": lambda seed: our_run(seed, "optimal"),
    }
    rounds = [[run(seed) for run in contenders.values()] for seed in range(ROUNDS)]
    seconds = [statistics.median(each[i][0] for each in rounds) for i in range(len(contenders))]
    theirs, ours = (np.array([each[i][1] for each in rounds]) for i in (0, 1))
    error = np.sqrt((theirs.var(axis=0, ddof=1) + ours.var(axis=0, ddof=1)) / ROUNDS)
    gap = np.abs(theirs.mean(axis=0) - ours.mean(axis=0)) / error
    if gap.max() > 4.5:
        raise SystemExit(f"The two did different work: means differ by {gap.round(1)} errors.")
    print(f"{platform.platform()}, Python {platform.python_version()}, median of {ROUNDS} rounds")
    print(f"Mean densities agree within {gap.max():.1f} standard errors.")
    for name, median in zip(contenders, seconds, strict=True):
        print(f"{name:30}{median:6.3f} s   {seconds[0] / median:.2f} times rebop's speed")
