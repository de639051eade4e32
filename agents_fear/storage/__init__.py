"""Scenario files, results, sweeps and checkpoints on disk."""
