"""Does fear buffer mountain lions against a bad winter and the loss of a fifth of their number?

Brown, Laundré and Gurung close their paper with this example: about 25 lions and 5,000 mule deer.
They give no rates, so these are ours, per year. Only the wary deer can relax when lions become
scarce. The control has fearless deer. Each kind has the food K and the encounter rate M with which
it rests at the paper's numbers, where a lion kills 40 deer a year.
"""

from pathlib import Path

import agents_fear as af

RATES = {"r": 1, "c": 0.15, "chi": 2000, "a": 0.04, "conversion": 0.005, "d": 0.2, "b": 100}
treatments = {
    "fearless deer": {"parameters": {"apprehension": 0, "K": 2449.2, "M": 50.128}},
    "wary deer": {"parameters": {"apprehension": "ess", "K": 3809.6, "M": 1840.3}},
}
# The paper's own numbers. The predicted noise is 6 to 11 lions, so it takes many runs.
setup = {"size": 1, "until": 50, "replicates": 200}


def measure(run):
    lions = run.series.set_index("time")["predator"]
    return {"lions ten years later": lions[15], "share without lions by year 50": lions[50] == 0}


result = af.experiment(
    "patch-game",
    treatments,
    measure=measure,
    parameters=RATES,
    start={"prey": 5000, "predator": 25},
    interventions=[{"time": 5, "remove": {"prey": 0.3, "predator": 0.2}}],
    every=5,
    seed=1,
    **setup,
)
print(result)

later = "lions ten years later"
print(f"With fearless deer, {result.estimate(later, 'fearless deer')} lions live ten years later.")
answers = {name: result.effect(name, "wary deer") for name in result.table["measure"].unique()}
print("Answer: with wary deer,")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
result.plot("Mountain lions after a bad winter in year 5").savefig("results/mountain_lions.png")
