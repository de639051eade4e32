"""Landscapes of sites, and the files that describe them."""
