"""Does fear buffer mountain lions against a bad winter and the loss of a fifth of their number?

Brown, Laundré and Gurung close their paper with this example: about 25 lions and 5,000 mule deer.
They give no rates, so these are ours, per year. Both versions rest at the same numbers, and in both
a lion kills 40 deer a year. Only the wary deer can relax when lions become scarce.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import fsolve

import agents_fear as af

START = {"prey": 5000, "predator": 25}
RATES = {"r": 1, "c": 0.15, "chi": 2000, "a": 0.04, "conversion": 0.005, "d": 0.2, "b": 100}
SHOCK = [{"time": 5, "remove": {"prey": 0.3, "predator": 0.2}}]
RUNS = 200


def at_rest(apprehension, guess):
    """The food supply and encounter rate with which these deer and lions neither grow nor fall."""

    def parameters(logs):
        return RATES | {"apprehension": apprehension, "K": np.exp(logs[0]), "M": np.exp(logs[1])}

    def drift(logs):
        path = af.solve("patch-game", parameters=parameters(logs), start=START, until=1, every=0.5)
        return np.log(path.series[list(START)]).diff().iloc[-1]

    return parameters(fsolve(drift, np.log(guess), epsfcn=1e-8, xtol=1e-5))


figure = Figure((11, 4), layout="constrained")
deer, lions, lost = figure.subplots(1, 3)
for label, apprehension, guess, colour in [
    ("wary deer", "ess", (4000, 3000), "#0072B2"),
    ("fearless deer", 0, (2500, 50), "#D55E00"),
]:
    options = {"parameters": at_rest(apprehension, guess), "start": START, "interventions": SHOCK}
    options |= {"size": 1, "until": 50, "every": 0.5}
    oracle = af.solve("patch-game", **options).series.set_index("time")
    agents = af.run("patch-game", replicates=RUNS, seed=1, **options)
    runs = agents.series.groupby("time")
    later, gone = runs.get_group(15)["predator"], agents.extinct.get("predator", 0)
    print(
        f"With {label}, {later.mean():.1f} ± {later.sem():.1f} lions live ten years later "
        f"(mean field {oracle['predator'][15]:.1f}). By year 50 they have died out in "
        f"{gone} of {RUNS} runs."
    )
    for panel, species in ((deer, "prey"), (lions, "predator")):
        panel.plot(runs[species].mean(), color=colour, linewidth=2.5, label=label)
        panel.plot(oracle[species], "--", color=colour, linewidth=1)
    lost.plot(
        runs["predator"].agg(lambda counts: (counts == 0).mean()), color=colour, linewidth=2.5
    )

deer.set(xlabel="year", ylabel="deer")
lions.set(xlabel="year", ylabel="lions")
lost.set(xlabel="year", ylabel="share of runs without lions")
deer.legend(frameon=False)
figure.suptitle(f"A bad winter in year 5. Solid: mean of all {RUNS} runs. Dashed: mean field.")
Path("results").mkdir(exist_ok=True)
figure.savefig("results/mountain_lions.png", dpi=150)
print("The figure is in results/mountain_lions.png")
