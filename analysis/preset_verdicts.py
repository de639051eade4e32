"""Runs `compare` on `savanna` and `desert`, well mixed and on two sites. It takes half an hour.

python analysis/preset_verdicts.py [CASE ...]
"""

import argparse

import agents_fear as af


def two_sites(name: str, values: list[float]) -> dict:
    return {"landscape": {"grid": [2, 1], "layers": {name: [values]}}}


SAVANNA = {"target": "guild-patch-game", "preset": "savanna"}
SAVANNA_MAP = SAVANNA | two_sites("K", [90, 110])
AT_RANDOM = {"intermediate": "random,0.02", "top": "random,0.02"}
DESERT = {
    "target": "guild-bouts",
    "preset": "desert",
    "start": {"prey": 25, "intermediate": 1.3, "top": 0.5},
    "until": 20,
    "size": 20_000,
}
WRONG_ORACLE = {"oracle_set": {"a_top": 0.000528}}  # 10% too high
CASES = {
    "savanna": SAVANNA | {"until": 40, "size": 2000},
    "savanna-map": SAVANNA_MAP | {"until": 40, "every": 0.2, "size": 3000, "movement": AT_RANDOM},
    "savanna-map-own-movement": SAVANNA_MAP
    | {"until": 5, "every": 0.05, "size": 3000, "replicates": 96},
    "desert": DESERT,
    "desert-map": DESERT | two_sites("R0", [750, 850]),
    "desert-control": DESERT | WRONG_ORACLE,
    "desert-map-control": DESERT | two_sites("R0", [750, 850]) | WRONG_ORACLE,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of: {', '.join(CASES)}")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    for name in given.cases or CASES:
        result = af.compare(**CASES[name], seed=1, workers=given.workers)
        print(result, end="\n\n", flush=True)
