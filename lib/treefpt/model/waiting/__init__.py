"""Waiting laws: the time that a walker spends at a node before each hop."""
