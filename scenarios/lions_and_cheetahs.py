"""Lions kill cheetahs and never eat them, yet both persist on gazelle and wildebeest.

This is the system of Kimbrell, Holt and Lundberg's Fig. 4A: prey1 is the cheetah's gazelle, prey2
the lion's wildebeest. A few thousand Mesa agents follow its mean field loosely; the same rules
over a hundred thousand follow it closely.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import agents_fear as af

ANIMALS = ["Gazelle", "Wildebeest", "Cheetah", "Lion", "Gazelle vigilance", "Wildebeest vigilance"]

shared = {"until": 100, "every": 1, "seed": 1, "progress": True}
few = af.compare("two-vigilant-prey", engine="mesa", size=1000, replicates=8, **shared)
many = af.compare("two-vigilant-prey", engine="compiled", size=50_000, **shared)

figure = Figure((16, 7), layout="constrained")
halves = figure.subfigures(2)
grid = np.array([half.subplots(1, len(ANIMALS)) for half in halves])
for result, half, panels in zip((few, many), halves, grid, strict=True):
    print(result, end="\n\n")
    result.plot(panels)
    animals = sum(result.scenario["start"].values()) * result.size
    half.suptitle(
        f"{result.replicates} runs of {animals:,.0f} animals on the {result.engine} engine. "
        f"Verdict: {result.verdict}",
        fontsize="x-large",
    )
    for panel, animal in zip(panels, ANIMALS, strict=True):
        panel.set_title(animal, loc="left")
for upper, lower in grid.T:
    lower.set_ylim(upper.get_ylim())
legend = grid[0, 0].get_legend_handles_labels()
halves[1].legend(*legend, loc="outside lower center", ncols=5, frameon=False, fontsize="large")

Path("results").mkdir(exist_ok=True)
figure.savefig("results/lions_and_cheetahs.png", dpi=150)
print("The figure is in results/lions_and_cheetahs.png")
