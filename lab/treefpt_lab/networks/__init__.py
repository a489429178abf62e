"""Walks on any network, and on reconstructed neurons."""
