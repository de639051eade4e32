"""Do vigilance and giving-up densities show a loss of predators more clearly than prey counts do?

Brown, Laundré and Gurung (1999) suggest them as gauges; the comparison with counts is ours. Half
of the predators are removed, and we ask how far the mean of the next five surveys moves. The food
supply is constant. Prey know the number of predators at once, which is the best case for behaviour.
"""

import sys
from math import hypot, log
from pathlib import Path

import agents_fear as af

SURVEYS = 5
CULL = 80  # two return times or more, in which runs drift apart as they do in nature
# The predicted noise in prey is 3% in the game of stalks and 6% in that of bouts.
setup = {"replicates": 24}
patch_game = {"model": "patch-game", "size": 5, "start": {"prey": 385, "predator": 17.8}}
bout_game = {"model": "pulsed-bouts", "size": 200, "start": {"prey": 15.3, "predator": 0.52}}
if "--quick" in sys.argv:
    CULL = 1
    setup = {"replicates": 2, "engine": "mesa", "workers": 1}
    patch_game["size"] = 0.2
    bout_game["size"] = 4

cull = {"interventions": [{"time": CULL, "remove": {"predator": 0.5}}]}
treatments = {
    "stalks": patch_game,
    "stalks, cull": patch_game | cull,
    "bouts": bout_game,
    "bouts, cull": bout_game | cull,
}


def surveyed(run):
    surveys = run.series[run.series["time"] > CULL].mean()
    fear = surveys["prey_vigilance" if run.model == "patch-game" else "prey_giving_up_density"]
    return fear, surveys["prey"]


usual = {
    game["model"]: surveyed(af.solve(game["model"], start=game["start"], until=CULL + SURVEYS))
    for game in (patch_game, bout_game)
}


def measure(run):
    """Logarithms, so that changes and errors are both shares."""
    fear, prey = surveyed(run)
    usual_fear, usual_prey = usual[run.model]
    return {
        "log(fear / usual)": log(fear / usual_fear),
        "log(prey / usual)": log(prey / usual_prey),
    }


result = af.experiment(
    "patch-game", treatments, measure=measure, until=CULL + SURVEYS, every=1, seed=1, **setup
)
print(result)

answers = {}
for game in ("stalks", "bouts"):
    fall_in_fear = result.effect("log(fear / usual)", game, against=f"{game}, cull")
    rise_in_prey = result.effect("log(prey / usual)", f"{game}, cull", against=game)
    answers[f"{game}: fall in fear less rise in prey"] = fall_in_fear - rise_in_prey
    for what, change in (("fear", fall_in_fear), ("prey", rise_in_prey)):
        print(f"With {game}, {what} moves by {change}.")
        chance = result.estimate(f"log({what} / usual)", game).sd
        for error in (0.1, 0.3):
            noise = hypot(chance, error / SURVEYS**0.5)
            print(f"  If surveys err by {error:.0%}, that is about {change.mean / noise:.1f} SD.")
print("Answer:")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("The five surveys after half of the predators are lost")
figure.savefig("results/early_warning.png", dpi=100)
