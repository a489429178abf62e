"""The kinds of data as a likelihood sees them: binned walkers, intervals between looks, and signals."""
