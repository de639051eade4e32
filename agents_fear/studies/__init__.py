"""Scenarios, ensembles of runs, and the results that users keep."""
