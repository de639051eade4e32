"""The compiled engine: the same rules over arrays of individuals, with Numba."""
