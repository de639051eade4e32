"""Does moonlight drive gerbils into the bush, and does it favour the early or the late species?

Brown, Kotler and Bouskila (2001) name both as missing from their model. Owls find gerbils half as
fast in the bush as in the open. One species forages for the first 40% of the night and the other
for the rest; they keep those hours, but move to where they do better. The control has steady light.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import agents_fear as af

QUICK = "--quick" in sys.argv
SIZE, MONTH, NIGHTS, RUNS = (8, 2, 4, 2) if QUICK else (200, 30, 100, 12)
OPTIONS = {
    "landscape": {"grid": [2, 1], "layers": {"a_p": [[0.0005, 0.001]]}},  # bush, open
    "movement": {"prey": "fitness,0.2", "predator": "fitness,0.2"},
    "start": {"prey": 30, "predator": 0.8},
    "engine": "mesa" if QUICK else "compiled",
}
GERBILS = {"activity": {"early(0.4)": 0.5, "late(0.6)": 0.5}, "lunar_period": MONTH}
nights = np.arange(NIGHTS - 2 * MONTH, NIGHTS)  # the last two months; night 0 is a new moon
bright = np.cos(2 * np.pi * nights / MONTH) < 0


def observe(moon, seed):
    """[measure, night] in percent, or None after an extinction."""
    chosen = {"parameters": {**GERBILS, "moon": moon}, "size": SIZE, "until": NIGHTS, "every": 1}
    result = af.run("pulsed-bouts", seed=seed, workers=1, **chosen, **OPTIONS)
    prey = result.frames.pivot(index="time", columns="site", values="prey").loc[nights + 1]
    early = result.series.set_index("time")["prey_share_early(0.4)"].loc[nights + 1]
    if result.extinct or not 0 < early.iloc[-1] < 1:
        return None
    return 100 * np.array([prey[0] / prey.sum(axis=1), early])


def effect(moonlit, steady, what):
    test = stats.ttest_ind(moonlit, steady, equal_var=False)
    low, high = test.confidence_interval()
    word = "raises" if low > 0 else "lowers" if high < 0 else "has no clear effect on"
    points = moonlit.mean() - steady.mean()
    return f"{word} {what}, {points:+.1f} points (95% interval {low:+.1f} to {high:+.1f})"


figure, lit, dark, shares = Figure((8, 3.6), layout="constrained"), [], [], []
panels = figure.subplots(1, 2)
for label, moon, first, colour in [("moon", 0.5, 0, "#E69F00"), ("control", 0, 100, "#0072B2")]:
    runs = [observe(moon, first + i) for i in range(RUNS)]
    runs = np.array([each for each in runs if each is not None])
    print(f"{label}: {RUNS - len(runs)} of {RUNS} runs left out for losing a species.")
    lit.append(runs[:, 0, bright].mean(axis=1))
    dark.append(runs[:, 0, ~bright].mean(axis=1))
    shares.append(runs[:, 1].mean(axis=1))
    print(f"  {runs[:, 0].mean():.1f}% of gerbils are in the bush; {shares[-1].mean():.1f}% early.")
    means, halves = runs.mean(axis=0), stats.t.ppf(0.975, len(runs) - 1) * stats.sem(runs)
    for panel, mean, half in zip(panels, means, halves, strict=True):
        panel.plot(nights, mean, color=colour, label=label)
        panel.fill_between(nights, mean - half, mean + half, color=colour, alpha=0.25, linewidth=0)

shifts = [a - b for a, b in zip(lit, dark, strict=True)]
print(
    "Answer: against steady light of the same mean, the moon's cycle",
    effect(*shifts, "the bush's share of gerbils on bright nights over dark ones") + ". It",
    effect(*lit, "that share on bright nights") + ", and",
    effect(*dark, "it on dark ones") + ". It",
    effect(*shares, "the early species' share") + ".",
)
for panel, name in zip(panels, ["gerbils in the bush (%)", "early species (%)"], strict=True):
    band = {"transform": panel.get_xaxis_transform(), "color": "0.92", "zorder": 0}
    panel.fill_between(nights, 0, 1, where=~bright, label="dark nights", **band)
    panel.set(xlabel="night", ylabel=name)
figure.legend(*panel.get_legend_handles_labels(), ncols=3, loc="outside upper center")
Path("results").mkdir(exist_ok=True)
figure.savefig("results/moonlight.png", dpi=100)
