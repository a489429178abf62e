"""Power series in z − 1, cut off at some order. The k-th term of E[z^T] is a factorial moment over k!."""

import numpy as np

from treefpt.numerics.compiled import Array
from treefpt.numerics.moments import factorials


def multiply(a: Array, b: Array) -> Array:
    return np.convolve(a, b)[: len(a)]


def divide(a: Array, b: Array) -> Array:
    """a/b, for a series b that begins with 1."""
    quotient = a.copy()
    for k in range(1, len(a)):
        quotient[k] -= b[1 : k + 1] @ quotient[k - 1 :: -1]
    return quotient


def moments(series: Array) -> Array:
    """The factorial moments of a generating function, Eq. (2); inf where they have overflowed."""
    return np.where(np.isnan(series), np.inf, series)[1:] * factorials(len(series) - 1)
