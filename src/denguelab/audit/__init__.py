"""Checking what the papers say against their own equations."""
