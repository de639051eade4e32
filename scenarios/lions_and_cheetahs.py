"""Lions kill cheetahs and never eat them. How many animals does it take to follow the mean field?

This is the system of Kimbrell, Holt and Lundberg's Fig. 4A, in which all four species persist:
prey1 is the cheetah's gazelle, and prey2 the lion's wildebeest. The same rules run over a few
thousand Mesa agents, and over fifty times as many on the compiled engine.
"""

from pathlib import Path

from matplotlib.figure import Figure

import agents_fear as af

PANELS = ["Gazelle", "Wildebeest", "Cheetah", "Lion", "Gazelle vigilance", "Wildebeest vigilance"]
treatments = {
    "a few thousand animals": {"engine": "mesa", "size": 1000, "replicates": 8},
    "fifty times as many": {"engine": "compiled", "size": 50_000},  # a seventh of the scatter
}

results = {}
for name, options in treatments.items():
    results[name] = af.compare("two-vigilant-prey", until=100, every=1, seed=1, **options)
    print(results[name], end="\n\n")

print("Answer: beside the mean field, the verdict is")
for name, result in results.items():
    print(f"  with {name}: {result.verdict}")

figure = Figure((16, 7), layout="constrained")
grid = figure.subplots(2, len(PANELS), sharey="col")
for (name, result), row in zip(results.items(), grid, strict=True):
    result.plot(row)
    row[0].set_ylabel(f"density, with {name}")
    for panel, title in zip(row, PANELS, strict=True):
        panel.set_title(title, loc="left")
figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/lions_and_cheetahs.png")
