"""Further kinds of data for the likelihood: a detector's signal, and interval-censored times."""
