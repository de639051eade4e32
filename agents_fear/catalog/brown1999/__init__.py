"""Brown, Laundré and Gurung 1999: the game of stealth and fear."""
