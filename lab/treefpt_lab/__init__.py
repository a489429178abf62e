"""The tools for a laboratory's own measurements. Their public names are those of `treefpt`."""
