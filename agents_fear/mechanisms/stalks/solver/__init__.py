"""One round of best replies in a stalk game, as plain loops that Numba compiles.

`records` holds the data, `vigilance` a victim's response to what it expects, `stalks` the steady
state of the stalks, `values` what a rare mutant stands to gain, and `replies` the round itself.
"""
