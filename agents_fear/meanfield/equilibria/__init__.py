"""Where a mean field rests, and whether it returns there."""
