"""In rich and poor habitats, do predators, rather than prey, match productivity?

Brown, Kotler and Bouskila (2001) expect so, after Hugie and Dill, because animals move to where
they do best. Two habitats differ twofold in their nightly pulse of seeds, so matching is a twofold
ratio of densities. In the control nobody moves, and births and deaths alone set the ratio. Once
they have, both habitats pay alike, so we also look after five nights, from an equal start.
"""

import sys
from pathlib import Path

import agents_fear as af

treatments = {
    "nobody moves": {},
    "both choose": {"movement": {"prey": "fitness,0.2", "predator": "fitness,0.2"}},
    "both move at random": {"movement": {"prey": 0.2, "predator": 0.2}},
}
EARLY = 5
# The return times are 17 and 23 nights. The predicted noise is about 7% a night.
setup = {"size": 200, "until": 120, "replicates": 6}
if "--quick" in sys.argv:
    setup = {"size": 8, "until": 2, "replicates": 2, "engine": "mesa", "workers": 1}
    EARLY = 1


def measure(run):
    poor, rich = run.sites.to_dict("records")
    prey = rich["prey"] / poor["prey"]
    early = run.frames.pivot(index="time", columns="site", values="predator").loc[EARLY]
    return {
        "prey": prey,
        "prey out foraging": prey * rich["prey_activity"] / poor["prey_activity"],
        "predators": rich["predator"] / poor["predator"] if poor["predator"] else None,
        "predators after five nights": early[1] / early[0] if early[0] else None,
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

predators = result.estimate("predators", "both choose")
answers = {
    "predators' less prey's": predators - result.estimate("prey", "both choose"),
    "predators', by choosing": result.effect("predators", "both choose"),
    "the same after five nights": result.effect("predators after five nights", "both choose"),
    "predators', by moving at random": result.effect("predators", "both move at random"),
}
print("Answer: of the ratios of rich to poor,")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Density in the rich habitat over that in the poor one")
figure.savefig("results/rich_and_poor.png", dpi=100)
