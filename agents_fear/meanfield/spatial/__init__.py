"""The mean field on a landscape: one for each site, coupled by movement."""
