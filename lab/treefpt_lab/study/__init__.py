"""Many groups of walkers, such as cells or animals: fitted one by one or jointly, and compared."""
