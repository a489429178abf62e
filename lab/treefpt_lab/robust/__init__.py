"""The depth when the fitted model may be wrong."""
