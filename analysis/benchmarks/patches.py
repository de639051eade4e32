"""The cost of an event in the patch game, against the number of patches.

Each size runs from the equilibrium with imperfect information, for about as many events. The
encounter model `vigilant-prey` is timed in the same rounds, with as many prey, as the peer.
The cost includes solving for the ESS.
"""

import statistics

import agents_fear as af

ROUNDS = 3
AT_REST = {"prey": 392.99, "predator": 18.488}
EVENTS_PER_PATCH = 0.137  # in a unit of time


def nanoseconds(model: str, seed: int, **options: object) -> float:
    result = af.run(model, seed=seed, every=options["until"], workers=1, **options)
    return 1e9 * result.seconds / result.events


def costs(engine: str, patches: int, events: float) -> list[float]:
    game = {"preset": "fig5", "start": AT_REST, "size": patches / AT_REST["prey"]}
    game["until"] = max(events / (EVENTS_PER_PATCH * patches), 5)
    peer = {"size": patches, "until": max(events / patches, 1)}
    return [
        statistics.median(nanoseconds(model, 0, engine=engine, **options) for _ in range(ROUNDS))
        for model, options in (("patch-game", game), ("vigilant-prey", peer))
    ]


if __name__ == "__main__":
    print("| engine | patches | ns per event | relative to the fewest | relative to the peer |")
    for engine, powers, events in (("compiled", range(3, 8), 3e6), ("mesa", range(3, 6), 4e4)):
        first = None
        for patches in (4 * 10**power for power in powers):
            game, peer = costs(engine, min(patches, 10**7), events)
            first = first or game
            row = [
                engine,
                f"{min(patches, 10**7):,}",
                f"{game:,.0f}",
                f"{game / first:.2f}",
                f"{game / peer:.1f}",
            ]
            print("| " + " | ".join(row) + " |", flush=True)
