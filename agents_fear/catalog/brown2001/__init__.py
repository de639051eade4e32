"""Brown, Kotler and Bouskila 2001: foraging games on a pulsed resource."""
