"""Does a refuge, or a resource of its own, save the intermediate predator from enrichment?
And how does adaptive omnivory change along the gradient?

Abrams and Fung (2010) name both rescues, and Křivan (2000) expects less intraguild predation where
it is richer. The top predator divides its feeding evenly, or adaptively. In one of two sites it
cannot catch its rival (a refuge), or the prey (which is then the rival's own resource).
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import agents_fear as af

QUICK = "--quick" in sys.argv
SIZE, UNTIL, RUNS, GRADIENT = (20, 1, 2, [0.9, 3]) if QUICK else (150, 500, 6, [0.6, 0.9, 1.5, 3])
OPTIONS = {"size": SIZE, "until": UNTIL, "every": UNTIL / (2 if QUICK else 100), "workers": 1}
OPTIONS |= {"replicates": RUNS, "engine": "mesa" if QUICK else "compiled"}
REFUGE, OWN = {"lambda2": [[1, 0]]}, {"lambda1": [[1, 0]]}
CASES = {  # layers, the predators' rate of movement, diet, colour, marker, line
    "control": ({}, 0.02, 0.5, "#000000", "o", "-"),
    "refuge, slow movement": (REFUGE, 0.02, 0.5, "#0072B2", "o", "-"),
    "refuge, fast movement": (REFUGE, 0.2, 0.5, "#0072B2", "s", "--"),
    "own resource, slow movement": (OWN, 0.02, 0.5, "#009E73", "o", "-"),
    "own resource, fast movement": (OWN, 0.2, 0.5, "#009E73", "s", "--"),
    "adaptive omnivory": ({}, 0.02, "adaptive", "#D55E00", "o", "-"),
}


def interval(values):
    """The mean, and half of its 95% interval."""
    if len(values) < 2:
        return np.nan, np.nan
    return np.mean(values), stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


figure, answers, richest, diets = Figure((8, 4), layout="constrained"), [], {}, []
left, right = figure.subplots(1, 2)
for case, (label, (layers, rate, diet, colour, marker, line)) in enumerate(CASES.items()):
    place = {"landscape": {"grid": [2, 1], "layers": layers}}
    place["movement"] = {"prey": 0, "intermediate": rate, "top": rate}
    points, fields = [], []
    for step, K in enumerate(GRADIENT):
        chosen = {"parameters": {"K": K, "diet": diet}, "seed": 1000 * case + 100 * step}
        result = af.run("omnivory-resource", **chosen, **place, **OPTIONS)
        fields.append(af.solve("omnivory-resource", **chosen, **place, **OPTIONS))
        late = result.series[result.series["time"] >= UNTIL / 2].groupby("replicate")
        means, alive = late.mean(), late[["intermediate", "top"]].last() > 0
        richest[label] = means["intermediate"] * alive["intermediate"]  # an extinct run counts as 0
        points.append(interval(richest[label]))
        print(f"{label}, K = {K}: extinctions in {RUNS} runs: {result.extinct or 'none'}")
        if diet == "adaptive":
            diets.append(means["top_diet"][alive.all(axis=1)])
    x, field = np.add(GRADIENT, 0.02 * (case - 2.5)), [f.mean["intermediate"] for f in fields]
    left.errorbar(x, *np.transpose(points), fmt=marker, color=colour, label=label, ms=4, lw=0.7)
    left.plot(x, field, line, color=colour)
    gain, half = interval(richest[label] - richest["control"])
    word = "helps" if gain > half else "harms" if gain < -half else "has no clear effect"
    survives = f"survives in {alive['intermediate'].sum()} of {RUNS}"
    effect = f"{word}, {gain:+.3f} ± {half:.3f}, and it " if case else ""
    answers.append(f"  {label}: {effect}{survives} (mean field {field[-1]:.3f})")

first, last = diets[GRADIENT.index(0.9)], diets[-1]  # from where Křivan's mixed diet exists
ideal = [each.behaviour["top_diet"] for each in fields]
low, high = stats.ttest_ind(last, first, equal_var=False).confidence_interval()
word = "falls" if high < 0 else "rises" if low > 0 else "shows no clear change"
print(f"Answer: for the intermediate predator's density at K = {K} (95% intervals; extinct is 0),")
print(*answers, sep="\n")
print(
    f"  From K = 0.9 to {K}, adaptive intraguild feeding {word}: {first.mean():.3f} to "
    f"{last.mean():.3f} (change {low:+.3f} to {high:+.3f}), in the {len(first)} and {len(last)} "
    f"runs with both predators (mean field {ideal[GRADIENT.index(0.9)]:.3f} to {ideal[-1]:.3f})."
)
right.plot(GRADIENT, ideal, color="#D55E00")
right.errorbar(GRADIENT, *np.transpose([interval(d) for d in diets]), fmt="o", color="#D55E00")
left.set_title("points: agents, with 95% intervals; lines: mean field", fontsize=9)
left.set(xlabel="productivity K", ylabel="intermediate predators (extinct = 0)")
right.set(xlabel="productivity K", ylabel="share of feeding on the rival", ylim=(0, 1.05))
figure.legend(frameon=False, ncols=3, loc="outside upper center", fontsize=9)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/productivity_gradient.png", dpi=100)
