"""Fits the mean field to field data."""
