"""The commands, by purpose. This loads none of them, so that `--help` is quick."""

from typing import NamedTuple

LOOK = "Find a model"
SIMULATE = "Simulate individual animals"
PREDICT = "Predict a very large population from equations (the mean field)"
VARY = "See what changes with a parameter"
CHECK = "Check the animals against the equations"
FIT = "Fit the equations to field data"


class Command(NamedTuple):
    purpose: str
    summary: str
    example: str  # what follows its name on the command line


COMMANDS = {
    "list": Command(LOOK, "List the models and their presets.", ""),
    "describe": Command(
        LOOK,
        "Show a model's parameters, with their meaning, range and source.",
        "vigilant-prey --preset fig1c",
    ),
    "run": Command(
        SIMULATE,
        "Simulate the animals, and record their densities over time.",
        "vigilant-prey --size 1000 --until 50 --set vigilance=0.3",
    ),
    "explore": Command(SIMULATE, "Watch a model live in the browser.", "patch-game --preset fig5"),
    "timeline": Command(
        SIMULATE,
        "Follow one prey and one predator through their stalks.",
        "patch-game --preset fig5 --until 30",
    ),
    "night": Command(
        SIMULATE,
        "Follow the food, and who is out foraging, through one night.",
        "pulsed-bouts --preset three-phases --size 100",
    ),
    "solve": Command(PREDICT, "Predict the densities over time.", "vigilant-prey --until 500"),
    "equilibria": Command(
        PREDICT,
        "Find the densities that do not change, and which are stable.",
        "vigilant-prey --set alpha=0.4",
    ),
    "ess": Command(
        PREDICT,
        "Find the behaviours that are best replies to each other.",
        "patch-game --preset fig5 --start prey=393 --start predator=18.5",
    ),
    "isoclines": Command(
        PREDICT,
        "Draw where each of two species stops growing, with runs on top.",
        "rosenzweig-macarthur --size 20 --until 20",
    ),
    "invasion": Command(
        PREDICT,
        "Find which mutants of a behaviour can invade which residents.",
        "vigilant-prey --vary vigilance=0.2:0.7:6",
    ),
    "sweep": Command(
        VARY,
        "Repeat run, equilibria or compare over many parameter values.",
        "vigilant-prey --vary alpha=0:0.3:4 --size 500 --until 20 --replicates 5",
    ),
    "response": Command(
        VARY,
        "Find how much each parameter moves the stable equilibria.",
        "free-defence --vary r",
    ),
    "continuation": Command(
        VARY,
        "Follow the equilibria along a parameter, and mark sudden changes.",
        "defence-costs-feeding --vary K=1:4:13",
    ),
    "orbits": Command(
        VARY,
        "Find the mean, range and period of cycles along a parameter.",
        "defence-costs-feeding --vary K=2,3",
    ),
    "coexistence": Command(
        VARY,
        "Map which species persist, over two parameters.",
        "omnivory-resource --vary K=0.3:0.8:6 --vary m3=0.04:0.2:5",
    ),
    "compare": Command(
        CHECK,
        "Run the animals beside the mean field, and say whether they agree.",
        "vigilant-prey --size 2000 --until 50",
    ),
    "converge": Command(
        CHECK,
        "Measure how the animals approach the mean field as size grows.",
        "vigilant-prey --out results/converge",
    ),
    "fit": Command(
        FIT,
        "Estimate parameters from counts and behaviour.",
        "vigilant-prey --data counts.csv --column prey=Elk --estimate r,K,start_prey",
    ),
    "rank": Command(
        FIT,
        "Rank several fits of the same data by AICc.",
        "results/fearless results/vigilant",
    ),
}
