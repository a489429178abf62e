"""From users' tables to `Times` and `Signal`s."""
