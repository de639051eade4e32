"""In rich and poor habitats, do predators, rather than prey, match productivity?

Brown, Kotler and Bouskila (2001) expect so, after Hugie and Dill. Two habitats differ twofold in
their nightly pulse of seeds, and animals move to where they do better. Matching is a twofold ratio
of densities. The control has no predators.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import agents_fear as af

QUICK = "--quick" in sys.argv
SIZE, NIGHTS, RUNS = (8, 2, 2) if QUICK else (200, 120, 12)
POOR, RICH = 400, 800
OPTIONS = {
    "landscape": {"grid": [2, 1], "layers": {"R0": [[POOR, RICH]]}},
    "movement": {"prey": "fitness,0.2", "predator": "fitness,0.2"},
    "engine": "mesa" if QUICK else "compiled",
}


def ratios(columns, **more):
    """Rich over poor in the second half, as [column, run], for runs that keep their species."""
    kept = []
    for seed in range(RUNS):
        result = af.run("pulsed-bouts", until=NIGHTS, seed=seed, workers=1, **OPTIONS, **more)
        sites = result.sites.eval("foraging = prey * prey_activity")
        if not set(result.extinct) & set(columns):
            kept.append(sites[columns].iloc[1] / sites[columns].iloc[0])
    print(f"{', '.join(columns)}: {RUNS - len(kept)} of {RUNS} runs left out for an extinction.")
    return np.reshape(kept, (-1, len(columns))).T


def interval(values):
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return np.mean(values), np.mean(values) - half, np.mean(values) + half


def text(values):
    return "{:.2f} (95% interval {:.2f} to {:.2f})".format(*interval(values))


(alone,) = ratios(["prey"], size=SIZE / 8, start={"prey": 150, "predator": 0})
prey, foraging, predators = ratios(["prey", "foraging", "predator"], size=SIZE)
_, low, high = interval(predators - prey)
word = "more than" if low > 0 else "less than" if high < 0 else "no differently from"
_, low, high = interval(predators)
match = "overmatch" if low > RICH / POOR else "undermatch" if high < RICH / POOR else "may match"
print(
    f"Answer: predators follow productivity {word} prey do, and {match} it. With {RICH / POOR:g} "
    f"times the seeds, the rich habitat has {text(predators)} times the predators and {text(prey)} "
    f"times the prey, a difference of {text(predators - prey)}. The ratio is {text(foraging)} for "
    f"prey that are out foraging, and {text(alone)} for prey without predators."
)

figure = Figure((7, 3.6), layout="constrained")
panel = figure.subplots()
groups = {"prey, no predators\n(control)": alone, "prey": prey, "prey out foraging": foraging}
for x, values in enumerate([*groups.values(), predators]):
    mean, low, _ = interval(values)
    colour = ["#009E73", "#0072B2", "#56B4E9", "#D55E00"][x]
    panel.plot(x + np.linspace(-0.2, 0.2, len(values)), values, ".", color=colour)
    panel.errorbar(x, mean, mean - low, fmt="_", color="black", capsize=5)
panel.axhline(RICH / POOR, color="grey", linestyle="--", label="matching productivity")
panel.axhline(1, color="grey", linestyle=":", label="even")
panel.set_xticks(range(4), [*groups, "predators"])
panel.set(xlabel="runs, with their mean and its 95% interval", ylabel="density, rich / poor")
panel.legend(frameon=False, loc="upper center")
Path("results").mkdir(exist_ok=True)
figure.savefig("results/rich_and_poor.png", dpi=100)
