"""What every other part shares: typed values, parameters, data and errors."""
