"""Do vigilance and giving-up densities reveal a loss of predators sooner than prey counts do?

Brown, Laundré and Gurung (1999) suggest so. Half of the predators are removed. We ask how far the
mean of the next five surveys moves, in standard deviations of that mean without a cull. Each survey
errs by 10%. The harder test lets surveys of behaviour err by 30%.
"""

import sys
from math import hypot, log
from pathlib import Path

import agents_fear as af

SURVEYS = 5
CULL = 80  # two return times, in which runs drift apart as they do in nature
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


def signal(game, what, survey_error):
    """The effect of the cull, in standard deviations of what is seen without it."""
    noise = hypot(result.estimate(what, game).sd, survey_error / SURVEYS**0.5)
    return result.effect(what, f"{game}, cull", against=game) / noise


answers = {}
for game, behaviour in (("stalks", "vigilance"), ("bouts", "giving-up density")):
    answers[f"{game}, prey counts"] = signal(game, "log(prey / usual)", 0.1)
    answers[f"{game}, {behaviour}"] = signal(game, "log(fear / usual)", 0.1)
    answers[f"{game}, {behaviour} with 30% error"] = signal(game, "log(fear / usual)", 0.3)
print("Answer: a change of 2 standard deviations is noticed half of the time. The changes are")
for name, change in answers.items():
    print(f"  {name}: {change}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("The five surveys after half of the predators are lost")
figure.savefig("results/early_warning.png", dpi=100)
