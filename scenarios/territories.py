"""Does keeping other predators out keep prey catchable?

Brown, Laundré and Gurung suggest that a territory protects the catchability of its prey. Here 12
predators, which neither breed nor die, wander over 16 sites. Territorial ones never enter an
occupied site. Prey either set their apprehension by the predators at their site, or, as a control,
keep it fixed. Catchability is the kills per unit of time spent stalking.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import agents_fear as af

GRID, UNTIL, RUNS = ("2x2", 6, 2) if "--quick" in sys.argv else ("4x4", 50, 32)
SIZE = 1 / 18.5  # one predator makes the equilibrium density of the paper's game


class Territorial(af.Movement):
    def decide(self, animal, site):
        return site.density.predator == 0


def catchability(apprehension, movement, seed):
    parameters = {"apprehension": apprehension, "giving_up": 2.16, "conversion": 0, "d": 0}
    options = {"landscape": GRID, "size": SIZE, "start": {"prey": 393, "predator": 0.75 / SIZE}}
    options |= {"movement": {"predator": movement, "prey": 0.01}, "lives": True, "engine": "mesa"}
    options |= {"until": UNTIL, "every": UNTIL, "replicates": RUNS, "seed": seed, "workers": 1}
    result = af.run("patch-game", preset="fig5", parameters=parameters, **options)
    if result.extinct:
        print(f"These runs count only the stalks before an extinction: {result.extinct}.")
    stalks = result.stalks
    time = (stalks["ended"].fillna(UNTIL) - stalks["began"]).groupby(stalks["replicate"]).sum()
    return (stalks["outcome"] == "kill").groupby(stalks["replicate"]).sum() / time


def judge(terms):
    """A sum of independent means, with Welch's 95% interval."""
    mean, errors = sum(each.mean() for each in terms), np.array([each.sem() ** 2 for each in terms])
    freedom = (RUNS - 1) * errors.sum() ** 2 / (errors**2).sum()
    half = stats.t.ppf(0.975, freedom) * errors.sum() ** 0.5
    found = "a gain" if mean > half else "a loss" if mean < -half else "no clear change"
    return f"{found}, {mean:+.4f} (95% interval {mean - half:+.4f} to {mean + half:+.4f})"


figure = Figure((6, 3.5), layout="constrained")
panel, found = figure.subplots(), {}
prey = [("responsive", "ess", "#D55E00"), ("fixed", 0.0271, "#0072B2")]
for row, (label, apprehension, colour) in enumerate(prey):
    roaming = catchability(apprehension, af.Movement(1), 2 * row)
    apart = catchability(apprehension, Territorial(1), 2 * row + 1)
    found[label] = [apart, -roaming]
    print(f"{label} prey: {roaming.mean():.4f} if roaming, {apart.mean():.4f} if territorial.")
    halves = [each.sem() * stats.t.ppf(0.975, RUNS - 1) for each in (roaming, apart)]
    places, means = np.array([0, 1]) + 0.04 * row - 0.02, [roaming.mean(), apart.mean()]
    panel.errorbar(places, means, halves, fmt="o-", color=colour, label=f"{label} apprehension")

fear = found["responsive"] + [-each for each in found["fixed"]]
print(
    f"Answer: for catchability, territories bring {judge(found['responsive'])}. With fixed "
    f"apprehension they bring {judge(found['fixed'])}. The part due to fear is {judge(fear)}."
)
panel.set_xticks([0, 1], ["roaming", "territorial"])
panel.set(xlabel="predators", ylabel="kills per unit of time stalking", xlim=(-0.4, 1.4))
panel.legend(frameon=False, loc="lower right")
Path("results").mkdir(exist_ok=True)
figure.savefig("results/territories.png", dpi=100)
