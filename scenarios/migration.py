"""What changes if gerbils can migrate, and need not just sit out the dangerous nights?

Brown, Kotler and Bouskila (2001) note that the alternative to foraging may be to go elsewhere. Here
owls hunt at home, under a moon. Away there are fewer seeds and no owls. Between nights a gerbil may
go to whichever place promises more. In the control both places have gerbils, but none can move.
"""

import sys
from pathlib import Path

import agents_fear as af

treatments = {
    "no migration": {},
    "safe journeys": {"movement": {"prey": "fitness,0.5"}},
    "1 journey in 10 is fatal": {"movement": {"prey": "fitness,0.5,risk=0.1"}},
    "safe journeys, no moon": {"movement": {"prey": "fitness,0.5"}, "parameters": {"moon": 0}},
    "no migration, no moon": {"parameters": {"moon": 0}},
}
setup = {"size": 200, "until": 120, "replicates": 6}  # two months to settle, and two to measure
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

activity = result.effect("gerbils' activity at home", "safe journeys")
owls = result.effect("density of owls", "safe journeys")
steady = result.effect("density of owls", "safe journeys, no moon", "no migration, no moon")
print(f"Answer: with migration, activity at home is {activity.direction}: {activity}.")
print(f"The owls' density is {owls.direction}: {owls}; with no moon it changes by {steady}.")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Gerbils that can leave a dangerous home")
figure.savefig("results/migration.png", dpi=100)
