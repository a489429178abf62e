"""Chains, waiting laws, and the distributions that follow from them."""
