"""What changes if gerbils can migrate, and need not just sit out the dangerous nights?

Brown, Kotler and Bouskila (2001) note that the alternative to foraging may be to go elsewhere. Here
owls hunt at home, under a moon. Away there are fewer seeds and no owls. Between nights a gerbil may
go to whichever place promises more. In the control both places have gerbils, but none can move.
Births and deaths make both places pay alike on average, so only the moon gives a reason to go.
"""

import sys
from pathlib import Path

import agents_fear as af

treatments = {
    "no migration": {},
    "safe journeys": {"movement": {"prey": "fitness,0.5"}},
    "1 journey in 10 is fatal": {"movement": {"prey": "fitness,0.5,risk=0.1"}},
}
# Two months, or 5 return times, to settle, and two to measure. The noise is about 7% a night.
setup = {"size": 200, "until": 120, "replicates": 6}
if "--quick" in sys.argv:
    setup = {"size": 6, "until": 2, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(run):
    home, away = run.sites.to_dict("records")
    return {
        "gerbils' activity at home": home["prey_activity"],
        "density of gerbils at home": home["prey"],
        "density of owls": home["predator"],
    }


result = af.experiment(
    "pulsed-bouts",
    treatments,
    measure=measure,
    parameters={"moon": 0.5, "lunar_period": 30},
    landscape={
        "grid": [2, 1],
        "layers": {"R0": [[500, 200]], "prey": [[18, 24]], "predator": [[0.5, 0]]},
    },
    movement={"all": 0},
    seed=1,
    **setup,
)
print(result)

answers = {
    "activity at home": result.effect("gerbils' activity at home", "safe journeys"),
    "gerbils at home": result.effect("density of gerbils at home", "safe journeys"),
    "owls": result.effect("density of owls", "safe journeys"),
    "activity, if journeys kill": result.effect(
        "gerbils' activity at home", "1 journey in 10 is fatal"
    ),
}
print("Answer: with migration,")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Gerbils that can leave a dangerous home")
figure.savefig("results/migration.png", dpi=100)
