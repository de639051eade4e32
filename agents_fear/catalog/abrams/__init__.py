"""Abrams and Fung 2010: adaptive defence under intraguild predation."""
