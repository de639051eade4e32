"""In rich and poor habitats, do predators, rather than prey, match productivity?

Brown, Kotler and Bouskila (2001) expect so, after Hugie and Dill, because animals move to where
they do best. Two habitats differ twofold in their nightly pulse of seeds, so matching is a twofold
ratio of densities. In the control nobody moves, and births and deaths alone set the ratio.
"""

import sys
from pathlib import Path

import agents_fear as af

moving = {"movement": {"prey": "fitness,0.2", "predator": "fitness,0.2"}}
treatments = {
    "nobody moves": {},
    "both move": moving,
    "both move, at random": {"movement": {"prey": 0.2, "predator": 0.2}},
    "prey move; no predators": moving | {"start": {"prey": 150, "predator": 0}, "size": 25},
}
setup = {"size": 400, "until": 120, "replicates": 8}  # the return time is about 12 nights
if "--quick" in sys.argv:
    setup = {"size": 8, "until": 2, "replicates": 2, "engine": "mesa", "workers": 1}
    treatments["prey move; no predators"]["size"] = 0.5


def measure(run):
    poor, rich = run.sites.to_dict("records")
    prey = rich["prey"] / poor["prey"]
    return {
        "prey": prey,
        "prey out foraging": prey * rich["prey_activity"] / poor["prey_activity"],
        "predators": rich["predator"] / poor["predator"] if poor["predator"] else None,
    }


result = af.experiment(
    "pulsed-bouts",
    treatments,
    measure=measure,
    landscape={"grid": [2, 1], "layers": {"R0": [[400, 800]]}},
    movement={"all": 0},
    seed=1,
    **setup,
)
print(result)

predators = result.estimate("predators", "both move")
prey = result.estimate("prey", "both move")
gap = predators - prey
movement = result.effect("predators", "both move")
print(f"Answer: the rich habitat has {predators} times the predators and {prey} times the prey.")
print(f"So the predators' ratio is {gap.direction}. Movement changes it by {movement}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot(
    "Density in the rich habitat over that in the poor one, which has half of the seeds"
)
figure.savefig("results/rich_and_poor.png", dpi=100)
