"""Makes docs/figures/savanna.gif, the film of the live view's first scene.

python analysis/savanna_film.py
"""

from pathlib import Path

import agents_fear as af

FILM = Path(__file__).parents[1] / "docs" / "figures" / "savanna.gif"

if __name__ == "__main__":
    result = af.run(
        "guild-patch-game",
        preset="savanna",
        landscape="2x2",
        size=0.5,
        until=50,
        engine="mesa",
        seed=1,
    )
    print(result.animate(FILM, until=3.2, frames=32, width=770))
