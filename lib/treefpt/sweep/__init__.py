"""What the workflow's rules share: the config, the grid, and its histograms and estimates."""
