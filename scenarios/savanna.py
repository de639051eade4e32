"""Two predators return to a savanna. Both stalk the prey, and the top one stalks its rival too.

We follow a few hunters over a map on the Mesa engine. Then we run ever larger populations on the
compiled engine, and ask whether they approach the mean field.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import linregress

import agents_fear as af

MODEL = "guild-patch-game"
COLOURS = {"prey": "#009E73", "intermediate": "#E69F00", "top": "#CC79A7"}
START = {"prey": 450, "intermediate": 5, "top": 2}
SIZES = [5, 20, 80, 320]
DRAWN = 80  # the size whose runs the figure shows
SAVANNA = {"preset": "savanna", "start": START, "until": 40, "every": 1}

print("Following hunters over a map. The first run compiles, so it takes a while.")
on_map = {"landscape": {"grid": [6, 5]}, "size": 0.25, "until": 25, "engine": "mesa"}
hunt = af.run(MODEL, preset="savanna", lives=True, seed=1, **on_map)
hunters = hunt.lives.query("species != 'prey'").set_index("id")
hunters["journeys"] = hunt.moves["id"].value_counts()
furthest_travelled = hunters.sort_values("journeys", kind="stable").groupby("species").tail(2)

print("Solving the mean field, and running larger and larger populations.")
mean_field = af.solve(MODEL, **SAVANNA).series.set_index("time")[list(COLOURS)]
runs, errors = {}, []
for size in SIZES:
    runs[size] = af.run(MODEL, size=size, replicates=16, seed=size, **SAVANNA).series
    gaps = (runs[size].set_index("time")[list(COLOURS)] - mean_field) / mean_field.mean()
    errors.append(100 * np.sqrt(np.mean(gaps**2)))
animals = np.multiply(SIZES, sum(START.values()))
slope = linregress(np.log(animals), np.log(errors)).slope

figure = Figure((14, 6.2), layout="constrained")
panel = figure.subplot_mosaic([["map", name, "error"] for name in COLOURS], width_ratios=[5, 3, 3])
hunt.tracks(furthest_travelled.sort_values("species").index, axes=panel["map"])
panel["map"].set(xticks=range(7), yticks=range(6), anchor="N")
panel["map"].grid(color="white")
panel["map"].legend(ncols=3, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.1))
panel["map"].set_title("Four hunters, each from its circle to its square", loc="left")
for name, colour in COLOURS.items():
    each_run = runs[DRAWN].pivot(index="time", columns="replicate", values=name)
    panel[name].plot(each_run, color=colour, linewidth=0.6, alpha=0.7)
    panel[name].plot(mean_field[name], "k--", label="mean field")
    panel[name].set_ylabel(f"{name} density")
panel["prey"].set_title(f"Runs of {DRAWN * sum(START.values()):,} animals", loc="left")
panel["prey"].legend(frameon=False)
panel["top"].set_xlabel("time since the predators returned")
panel["error"].loglog(animals, errors, "o", label=f"agents: slope {slope:.2f}")
panel["error"].loglog(animals, errors[-1] * (animals / animals[-1]) ** -0.5, "k--", label="theory")
panel["error"].set(xlabel="animals", ylabel="distance of a run from the mean field (%)")
panel["error"].yaxis.set_minor_formatter("{x:g}")
panel["error"].yaxis.set_major_formatter("{x:g}")
panel["error"].set_title("The error falls with size", loc="left")
panel["error"].legend(frameon=False)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/savanna.png", dpi=110)
print("The figure is in results/savanna.png")

verdict = "agree" if abs(slope + 0.5) < 0.1 else "do not agree"
print(
    f"The agents {verdict} with the mean field: their error falls with size at a slope of "
    f"{slope:.2f} (theory says -0.5), to {errors[-1]:.1f}% among {animals[-1]:,} animals."
)
