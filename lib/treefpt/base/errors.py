"""The errors that callers tell apart. All are `ValueError`s, as every bad argument is."""


class Refusal(ValueError):
    """An estimator cannot use these data."""


class BadEntry(ValueError):
    """One entry of the data is at fault. The message begins with its file and row, or its index."""


class NoMeaning(ValueError):
    """An effect has no meaning with a waiting law."""


class TimeOverflow(OverflowError, ValueError):
    """A walker needs more than 2^53 units of time."""
