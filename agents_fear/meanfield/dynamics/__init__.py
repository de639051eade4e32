"""Where a mean field goes from a given start."""
