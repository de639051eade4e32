"""Runs `compare` on `savanna` and `desert`, well mixed and on two sites. It may take an hour.

Where the size that `compare` chooses leaves a doubt, it runs once more as that result advises.
"""

import agents_fear as af

CASES = {
    "savanna": ("guild-patch-game", 40, {"K": [[90, 110]]}),
    "desert": ("guild-bouts", 20, {"R0": [[750, 850]]}),
}

if __name__ == "__main__":
    for preset, (model, until, layers) in CASES.items():
        for landscape in (None, {"grid": [2, 1], "layers": layers}):
            options = {"preset": preset, "until": until, "landscape": landscape, "seed": 1}
            result = af.compare(model, **options)
            if result.would_decide:
                result = af.compare(model, **options | {"size": result.size} | result.would_decide)
            print(result, end="\n\n", flush=True)
