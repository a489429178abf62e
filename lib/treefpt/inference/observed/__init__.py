"""A data set's term of the likelihood: walkers in cells, and the bins that make those cells."""
