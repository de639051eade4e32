"""Elk, deer, cougars and wolves as a stalk game, with births in spring.

The rates are illustrative: they are not estimates for Yellowstone or any other place. Time is in
years, and densities are per 100 square kilometres. In a rate, u is the animal's vigilance.
"""

from pathlib import Path

import agents_fear as af
from agents_fear import Birth, Death, Parameter, Species, Stalk

park = af.StalkModel(
    name="yellowstone",
    species=[Species("elk", 350), Species("deer", 200), Species("cougar", 3), Species("wolf", 5)],
    parameters=[Parameter("season", 1, "births, as a multiple of their yearly mean")],
    processes=[
        Birth("elk", lambda u, n, p: p.season * (1 - u) * 0.6 / (1 + n.elk / 200)),
        Birth("deer", lambda u, n, p: p.season * (1 - u) * 0.8 / (1 + n.deer / 120)),
        # Time spent watching is lost to feeding, so vigilance has a cost in winter too.
        Death("elk", lambda u, n, p: 0.1 + 0.3 * u),
        Death("deer", lambda u, n, p: 0.15 + 0.3 * u),
        Death("cougar", lambda u, n, p: 0.1 + 0.05 * n.cougar),
        Death("wolf", lambda u, n, p: 0.15 + 0.03 * n.wolf),
        # Both predators take both prey. Wolves do better on elk, and cougars on deer.
        Stalk("wolf", "elk", search=0.015, encounters=30, protection=40, young=0.07),
        Stalk("wolf", "deer", search=0.006, encounters=30, protection=40, young=0.05),
        Stalk("cougar", "deer", search=0.02, encounters=30, protection=30, young=0.06),
        Stalk("cougar", "elk", search=0.003, encounters=30, protection=30, young=0.07),
    ],
    size=10,
    until=3,
)

# All of a year's young are born in its first quarter.
spring = {"season": {"time": [0, 0.25], "value": [4, 0], "period": 1}}

if __name__ == "__main__":
    print(af.ess(park), end="\n\n")

    few = af.run(park, forcing=spring, engine="mesa", size=2, replicates=2, seed=1)
    print(few, end="\n\n")

    many = af.compare(park, forcing=spring, engine="compiled", size=1000, seed=1)
    print(many, end="\n\n")

    # A valley of three sites, in which the herds seek safety and the predators roam.
    movement = {"all": 0.5, "elk": {"strategy": "safety", "rate": 0.5}}
    valley = af.run(park, forcing=spring, landscape="3x1", movement=movement, seed=1)
    print(valley, end="\n\n")

    Path("results").mkdir(exist_ok=True)
    many.plot().savefig("results/yellowstone.png", dpi=150)
    print("The figure is in results/yellowstone.png")
