"""The ways in which animals meet. Each has its rules, its agents, its kernel and its limit."""
