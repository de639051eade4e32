"""How far a finite population strays from its mean field: the linear-noise approximation."""
