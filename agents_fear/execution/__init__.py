"""Runs replicates, on local cores or a Dask cluster, and keeps what they record."""
