"""Křivan 2000: optimal intraguild foraging."""
