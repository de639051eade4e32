"""Do giving-up densities fall more steeply through a moonless night than under a full moon?

A giving-up density is the food that a forager leaves in a patch, and is higher where foraging is
riskier. Brown, Kotler and Bouskila (2001) saw steeper falls with no moon, and expect that from
their model if moonlight helps owls. Here the moon changes the rate at which owls find gerbils by
20% each way, or by 50%. Each night begins at the equilibrium for average light. The control has no
owls.
"""

import sys
from pathlib import Path

import agents_fear as af

treatments = {
    "no owls": {"start": {"predator": 0}},
    "no moon": {"parameters": {"a_p": 0.0008}},
    "full moon": {"parameters": {"a_p": 0.0012}},
    "no moon, strong effect": {"parameters": {"a_p": 0.0005}},
    "full moon, strong effect": {"parameters": {"a_p": 0.0015}},
}
setup = {"size": 2000, "replicates": 8}  # about 1,000 owls
if "--quick" in sys.argv:
    setup = {"size": 10, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(night):
    course = night.course["giving_up_density"].to_numpy()
    dusk = course[0]
    late = course[len(course) * 4 // 5]
    dawn = course[-1]
    return {"at dusk": dusk, "fall by dawn": dusk - dawn, "fall in the last fifth": late - dawn}


result = af.experiment(
    "pulsed-bouts",
    treatments,
    of="night",
    measure=measure,
    start={"prey": 15.29, "predator": 0.519},
    seed=1,
    **setup,
)
print(result)

whole = result.effect("fall by dawn", "no moon", against="full moon")
late = result.effect("fall in the last fifth", "no moon", against="full moon")
print(f"Answer: with no moon, the fall over the whole night is {whole.direction}: {whole}.")
print(f"In its last fifth the fall is {late.direction}: {late}.")
strong = result.effect("fall by dawn", "no moon, strong effect", "full moon, strong effect")
print(f"If the moon's effect is strong, the whole fall is {strong.direction}: {strong}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Giving-up densities through the night")
figure.savefig("results/giving_up_densities.png", dpi=100)
