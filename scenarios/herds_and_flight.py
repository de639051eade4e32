"""Do prey lose less to predators when they live in herds, or flee their patch?

Brown, Laundré and Gurung's prey are solitary and stay put. Here each site holds about ten. With
shared alarms all of them watch for a stalker, and all respond. With dilution a predator finds the
herd no more often than it would a loner. In flight a stalked prey may run to the next site, and one
run in twenty is fatal. Predators keep their numbers, and both sides the solitary game's ESS.
"""

import sys
from math import exp
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import agents_fear as af

GRID, UNTIL, RUNS = ("2x2", 2, 2) if "--quick" in sys.argv else ("6x6", 20, 16)
CALM, HERD = 0.0271, 10


class SharedAlarm(af.Strategy):
    def decide(self, animal):
        p, herd = animal.site.parameters, [a for a in animal.site.agents if a.species == "prey"]
        age = max((animal.model.now - a.stalked.began for a in herd if a.stalked), default=0)
        own = animal.model.now - animal.stalked.began if animal.stalked else 0  # the model adds it
        return p.M - (p.M - CALM) * exp(-p.learning * (len(herd) * age - own))


def losses(changes, flight, seed):
    """Per prey and unit of time: deaths to predators and in flight, and young forgone."""
    fixed = {"apprehension": CALM, "giving_up": 2.16, "conversion": 0, "d": 0}
    movement = {"predator": "giving-up,1"}
    movement["prey"] = {"strategy": "alarm", "rate": flight, "risk": 0.05}
    options = {"landscape": GRID, "size": HERD / 393, "start": {"prey": 393, "predator": 18.5}}
    options |= {"movement": movement, "lives": True, "engine": "mesa", "seed": seed}
    model = af.mesa_model("patch-game", preset="fig5", parameters=fixed | changes, **options)
    exposure = forgone = 0
    for time in range(UNTIL):
        model.advance(time + 0.5)
        for prey in model.agents_by_type[af.Prey]:
            p, n = prey.site.parameters, prey.site.density
            exposure += 1
            forgone += prey.vigilance * p.r * p.K / (n.prey + p.chi)
    model.advance(UNTIL)
    if not model.density["prey"]:
        print(f"The prey died out with seed {seed}; their losses until then are counted.")
    deaths = model.lives["cause"].isin(["predation", "journey"]).sum()
    model.close()
    return deaths / exposure, forgone / exposure


alarms, dilution = {"apprehension": SharedAlarm()}, {"a": 0.01 / HERD}
arms = {"solitary": ({}, 0), "shared alarms": (alarms, 0), "dilution": (dilution, 0)}
arms |= {"alarms and dilution": (alarms | dilution, 0), "flight": ({}, 2)}
figure = Figure((7, 3.5), layout="constrained")
panel, answers = figure.subplots(), []
for row, (arm, (changes, flight)) in enumerate(arms.items()):
    runs = 1000 * np.array([losses(changes, flight, 100 * row + run) for run in range(RUNS)])
    (deaths, forgone), total = runs.mean(axis=0), runs.sum(axis=1)
    print(f"{arm}: per 1000 prey and unit time, {deaths:.2f} die and {forgone:.2f} go unborn.")
    half = stats.sem(total) * stats.t.ppf(0.975, RUNS - 1)
    panel.barh(arm, deaths, color="#D55E00")
    panel.barh(arm, forgone, left=deaths, xerr=half, color="#56B4E9")
    if not row:
        control = total
        continue
    low, high = stats.ttest_ind(total, control, equal_var=False).confidence_interval()
    found = "lower" if high < 0 else "higher" if low > 0 else "not clearly different"
    answers.append(f"{found} with {arm}, {(low + high) / 2:+.2f} ({low:+.2f} to {high:+.2f})")

print(f"Answer: beside solitary prey the total loss (95% interval) is {'; '.join(answers)}.")
panel.set(xlabel="loss per 1000 prey and unit time, with 95% interval", ylabel="defence")
panel.invert_yaxis()
names = ["deaths", "young forgone by vigilance"]
figure.legend(panel.patches[:2], names, loc="outside upper center", ncols=2, frameon=False)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/herds_and_flight.png", dpi=100)
