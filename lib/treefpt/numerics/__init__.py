"""Numerical methods that know no tree, law or data."""
