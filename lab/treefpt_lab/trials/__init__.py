"""Simulated experiments whose truth is known. Only the workflow's scripts and the benchmarks use them."""
