"""Nights in which animals forage or rest while a pulse of food runs out."""
