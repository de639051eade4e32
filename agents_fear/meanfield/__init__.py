"""The oracle: what infinitely many animals would do."""
