"""Exact samples of first-passage times."""
