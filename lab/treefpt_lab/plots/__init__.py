"""The figures of a fit, a study and an arbor."""
