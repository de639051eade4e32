"""What if every hunted species is vigilant at once, in a web that cycles without fear?

Kimbrell, Holt and Lundberg let one level be vigilant at a time, and leave unstable webs open. This
joins their eqs. 1 and 3, with the constant crowding of section 3.3. The rates are ours, chosen so
that the fearless web cycles. Nothing hunts the top predator, so its best vigilance is 0.
"""

import sys
from math import sqrt
from pathlib import Path

from matplotlib.figure import Figure
from scipy import stats

import agents_fear as af

SIZE, UNTIL, RUNS, ENGINE = (60, 4, 3, "mesa") if "--quick" in sys.argv else (2000, 200, 8, None)


def best(food, danger, g):
    """The vigilance v that maximises (1 - v) food - danger / (1 + g v)."""
    return min(max((sqrt(danger * g / max(food, 1e-12)) - 1) / g, 0.0), 1.0)


def prey_rule(trait, n, p):
    return p.prey_fear * best(1.0, n.intermediate + n.top, p.g)


def rival_rule(trait, n, p):
    return p.rival_fear * best(n.prey / (1 + p.g * prey_rule(trait, n, p)), n.top, p.g)


class PreyFear(af.Strategy):
    rule = staticmethod(prey_rule)


class RivalFear(af.Strategy):
    rule = staticmethod(rival_rule)


web = af.EncounterModel(
    name="all-vigilant",
    species=[af.Species("prey", start=0.8)]
    + [af.Species(name, start=0.4, role=name) for name in ("intermediate", "top")],
    parameters=[
        af.Parameter("g", 10, "effectiveness of vigilance"),
        *(af.Parameter(name, 1, "1 for on, 0 for off") for name in ("prey_fear", "rival_fear")),
        af.Behaviour("u", PreyFear(), species="prey"),
        af.Behaviour("v", RivalFear(), species="intermediate"),
    ],
    processes=[
        af.Birth("prey", lambda u, n, p: 1 - u),
        af.Death("prey", lambda u, n, p: n.prey / 3, "crowding"),
        af.Predation("intermediate", "prey", lambda v, u, n, p: (1 - v) / (1 + p.g * u)),
        af.Predation("top", "prey", lambda _, u, n, p: 1 / (1 + p.g * u), young=0.1),
        af.Predation("top", "intermediate", lambda _, v, n, p: 1 / (1 + p.g * v)),
        af.Death("intermediate", lambda v, n, p: 0.3),
        af.Death("top", lambda _, n, p: 0.5),
    ],
)
figure = Figure((7, 3.5), layout="constrained")
panel, swings = figure.subplots(), {}
arms = {"nobody": (0, 0), "prey": (1, 0), "intermediate": (0, 1), "both": (1, 1)}
colours = ["#000000", "#009E73", "#E69F00", "#0072B2"]
options = {"size": SIZE, "until": UNTIL, "replicates": RUNS, "engine": ENGINE, "workers": 1}
for seed, (arm, (prey, rival)) in enumerate(arms.items()):
    result = af.run(web, parameters={"prey_fear": prey, "rival_fear": rival}, seed=seed, **options)
    series = result.series
    whole = series[~series["replicate"].isin(result.extinctions["replicate"])]
    top = whole[whole["time"] >= UNTIL / 2].groupby("replicate")["top"]
    swings[arm] = swing = top.std() / top.mean()
    print(
        f"{arm} vigilant: all species last in {len(swing)} of {RUNS} runs. In those, top predators "
        f"average {top.mean().mean():.3f}, with a coefficient of variation of {swing.mean():.2f}."
    )
    panel.plot("time", "top", data=series[series["replicate"] == 0], c=colours[seed], label=arm)

if min(len(swings["both"]), len(swings["nobody"])) < 2:
    print("Answer: too few runs keep all three species to compare their cycles.")
else:
    test = stats.ttest_ind(swings["both"], swings["nobody"], equal_var=False)
    low, high = test.confidence_interval()
    found = "damps" if high < 0 else "widens" if low > 0 else "does not clearly change"
    print(
        f"Answer: vigilance at both levels {found} the top predator's swings. Their coefficient of "
        f"variation changes by {(low + high) / 2:+.2f} (95% interval {low:+.2f} to {high:+.2f})."
    )
panel.set(xlabel="time", ylabel="density of top predators, first run")
figure.legend(title="who is vigilant", loc="outside upper center", ncols=4, frameon=False)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/all_vigilant.png", dpi=100)
