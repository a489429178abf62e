"""What the workflow's rules share: config → points → slices → histograms → estimates → tables."""
