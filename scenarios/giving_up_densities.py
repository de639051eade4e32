"""Do giving-up densities fall more steeply through a moonless night than under a full moon?

A giving-up density is the food that a forager leaves in a patch, and is higher where foraging is
riskier. Brown, Kotler and Bouskila (2001) saw steeper falls with no moon, and expect that from
their model if moonlight helps owls. Here the moon changes the rate at which owls find gerbils by
20% each way. The paper gives no b_n, the fitness that energy buys, so we try three. Each night
begins at the equilibrium for average light. With no owls there should be no fall at all.
"""

import sys
from pathlib import Path

import agents_fear as af

SCALES = (0.001, 0.01, 0.1)  # of b_n
treatments = {"no owls": {"start": {"prey": 15.3, "predator": 0}}}
for b_n in SCALES:
    found = af.equilibria("pulsed-bouts", parameters={"b_n": b_n}).equilibria
    (rest,) = [each["densities"] for each in found if each["densities"]["predator"] > 0]
    for light, a_p in (("no moon", 0.0008), ("full moon", 0.0012)):
        parameters = {"a_p": a_p, "b_n": b_n}
        treatments[f"{light}, b_n = {b_n}"] = {"parameters": parameters, "start": rest}
# A night is nearly free of chance, so a few runs are enough.
setup = {"size": 500, "replicates": 4}
if "--quick" in sys.argv:
    setup = {"size": 10, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(night):
    """In phase 2 of a night, only some of the gerbils are out."""
    course = night.course.set_index("time")
    food = course["giving_up_density"]
    second = food[course["prey_activity"].between(0, 1, inclusive="neither")]
    step = course.index[1]
    return {
        "at dusk": food.iloc[0],
        "fall by dawn": food.iloc[0] - food.iloc[-1],
        "fall per unit time in phase 2": -second.diff().mean() / step,
    }


result = af.experiment("pulsed-bouts", treatments, of="night", measure=measure, seed=1, **setup)
print(result)

answers = {}
for fall in ("fall by dawn", "fall per unit time in phase 2"):
    for b_n in SCALES:
        dark, bright = f"no moon, b_n = {b_n}", f"full moon, b_n = {b_n}"
        answers[f"{fall}, b_n = {b_n}"] = result.effect(fall, dark, against=bright)
print("Answer: with no moon in place of a full one,")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Giving-up densities through the night")
figure.savefig("results/giving_up_densities.png", dpi=100)
