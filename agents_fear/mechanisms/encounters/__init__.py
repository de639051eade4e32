"""Births, deaths and kills that take no time, at rates set by the local densities."""
