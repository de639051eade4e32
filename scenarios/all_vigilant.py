"""What if every hunted species is vigilant at once, in a web that cycles without fear?

Kimbrell, Holt and Lundberg let one level be vigilant at a time, and leave unstable webs open. This
joins their eqs. 1 and 3, with constant crowding. The rates are ours, chosen so that it cycles.
The prey's rule is one of thumb: it ignores that a vigilant intermediate predator hunts less.
"""

import sys
from math import sqrt
from pathlib import Path

import agents_fear as af


def best(food, danger):
    """The vigilance v that maximises (1 - v) food - danger / (1 + 10 v)."""
    return min(max((sqrt(10 * danger / max(food, 1e-12)) - 1) / 10, 0.0), 1.0)


class PreyFear(af.Strategy):
    @staticmethod
    def rule(trait, n, p):
        return best(1.0, n.intermediate + n.top)


class RivalFear(af.Strategy):
    @staticmethod
    def rule(prey_are_wary, n, p):
        prey_vigilance = prey_are_wary * best(1.0, n.intermediate + n.top)
        return best(n.prey / (1 + 10 * prey_vigilance), n.top)


web = af.EncounterModel(
    name="all-vigilant",
    species=[
        af.Species("prey", start=0.8),
        af.Species("intermediate", start=0.4, role="intermediate"),
        af.Species("top", start=0.4, role="top"),
    ],
    parameters=[
        af.Behaviour("u", 0, species="prey", strategies={"best": PreyFear()}),
        af.Behaviour("v", 0, species="intermediate", strategies={"best": RivalFear(1)}),
    ],
    processes=[
        af.Birth("prey", lambda u, n, p: 1 - u),
        af.Death("prey", lambda u, n, p: n.prey / 3, "crowding"),
        af.Predation("intermediate", "prey", lambda v, u, n, p: (1 - v) / (1 + 10 * u)),
        af.Predation("top", "prey", lambda _, u, n, p: 1 / (1 + 10 * u), young=0.1),
        af.Predation("top", "intermediate", lambda _, v, n, p: 1 / (1 + 10 * v)),
        af.Death("intermediate", lambda v, n, p: 0.3),
        af.Death("top", lambda _, n, p: 0.5),
    ],
)
both = {"u": "best", "v": "best"}
usual = af.solve(web, parameters=both, until=400).behaviour
treatments = {
    "nobody": {},
    "prey": {"parameters": {"u": "best"}},
    "intermediate": {"parameters": {"v": RivalFear(0)}},
    "both": {"parameters": both},
    "both, at fixed levels": {"parameters": {"u": usual["prey_u"], "v": usual["intermediate_v"]}},
}
# The second half holds several cycles. At rest, the top predator's predicted noise is 7%.
setup = {"size": 2000, "until": 200, "replicates": 6}
if "--quick" in sys.argv:
    setup = {"size": 30, "until": 2, "replicates": 2, "engine": "mesa", "workers": 1}


def measure(run):
    top = run.series["top"][run.series["time"] >= run.until / 2]
    swings = top.std() / top.mean() if run.final["top"] else None
    return {"top predator's swings (SD / mean)": swings, "its mean density": top.mean()}


result = af.experiment(web, treatments, measure=measure, seed=1, **setup)
print(result)

swings = "top predator's swings (SD / mean)"
answers = {
    "swings, against no vigilance": result.effect(swings, "both"),
    "swings, against fixed vigilance": result.effect(swings, "both", "both, at fixed levels"),
}
print("Answer: with vigilance at both levels,")
for name, effect in answers.items():
    print(f"  {name}, {effect.direction}: {effect}")

Path("results").mkdir(exist_ok=True)
figure = result.plot("Who is vigilant, and how much does the top predator cycle?")
figure.savefig("results/all_vigilant.png", dpi=100)
