"""Agents held against the oracle, with verdicts that can fail."""
