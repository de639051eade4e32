"""A small model, and made-up surveys of it."""

import numpy as np

import agents_fear as af

CYCLE = af.EncounterModel(
    name="cycle",
    species=[af.Species("hare", 30), af.Species("lynx", 5, "top")],
    parameters=[
        af.Parameter("r", 0.6),
        af.Parameter("a", 0.03),
        af.Parameter("m", 0.8),
        af.Parameter("young", 0.9),
        af.Parameter("idle", 1),
        af.Behaviour("vigilance", 0.2, species="hare"),
    ],
    processes=[
        af.Birth("hare", lambda v, n, p: p.r),
        af.Predation("lynx", "hare", lambda _, v, n, p: p.a * (1 - v), young="young"),
        af.Death("lynx", lambda v, n, p: p.m),
    ],
)
NO_LYNX = {"start": {"lynx": 0}}  # the hares then grow exponentially


def surveys(seed=1, sigma=0.15, until=20, every=1, **options):
    table = af.solve(CYCLE, until=until, every=every, **options).series[["time", "hare", "lynx"]]
    noise = np.random.default_rng(seed).lognormal(0, sigma, (len(table), 2))
    return table.assign(hare=table["hare"] * noise[:, 0], lynx=table["lynx"] * noise[:, 1])


def fit(data, estimate, target=CYCLE, **options):
    usual = {"seed": 1, "effort": 0.2, "workers": 1}
    return af.fit(target, data=data, estimate=estimate, **usual | options)


def has_note(result, words):
    return any(words in note for note in result.notes)


def assert_recovers(result, **truth):
    """Within 4.5 SDs, which a right answer misses about once in 10,000 times."""
    for name, value in truth.items():
        estimate = result.estimates[name]
        assert abs(estimate["value"] - value) < 4.5 * estimate["sd"] < value, name
