"""Kimbrell, Holt and Lundberg 2007: vigilance and intraguild predation."""
