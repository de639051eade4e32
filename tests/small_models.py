"""Models whose behaviour at small sizes is known apart from our code."""

import agents_fear as af

LOGISTIC = af.EncounterModel(
    name="logistic",
    species=[af.Species("hare", 1)],
    parameters=[af.Parameter("birth", 2), af.Parameter("death", 1)],
    processes=[
        af.Birth("hare", lambda v, n, p: p.birth),
        af.Death("hare", lambda v, n, p: p.death + n.hare),
    ],
)

# Its mean field is the same, but crowding is by others alone: n (n - 1) and not n squared.
CANNIBALS = af.EncounterModel(
    name="cannibals",
    species=[af.Species("pike", 1, "top")],
    parameters=[af.Parameter("birth", 2), af.Parameter("young", 0)],
    processes=[
        af.Birth("pike", lambda v, n, p: p.birth),
        af.Death("pike", lambda v, n, p: 1.0),
        af.Predation("pike", "pike", lambda v, w, n, p: 1.0, young="young"),
    ],
)
