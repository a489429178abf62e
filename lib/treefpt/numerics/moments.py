"""Moments of sums. An array of moments has the orders 1, 2, … along its last axis; inf is divergence."""

import math

import numpy as np

from treefpt.numerics.compiled import Array


def factorials(order: int) -> Array:
    """1!, 2!, … order!."""
    return np.cumprod(np.arange(1.0, order + 1))


def compose_moments(hops: Array, wait: Array) -> Array:
    """Factorial moments of the time from those of the hops and of one wait (Faà di Bruno's formula).

    Eq. (7) of Kreten et al. (2025) has the first three. Costs O(order³).
    """
    finite = int(np.isfinite(wait).sum())
    factorial = factorials(finite)
    series = np.append(0.0, wait[:finite] / factorial)
    out = np.zeros(hops.shape)
    power = np.ones(1)
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(finite):
            power = np.convolve(power, series)[: finite + 1]
            bell = power[1:] * (factorial / factorial[k])
            moment = hops[..., k, None]
            out[..., :finite] += np.where((bell == 0) | (moment == 0), 0, moment * bell)  # 0 · inf is 0 here
    out[..., finite:] = np.inf
    return np.where(np.isnan(out), np.inf, out)


def factorial_from_raw(raw: Array) -> Array:
    """E[X(X−1)…(X−k+1)] from E[X^k], by expanding the product in powers."""
    products = (np.polynomial.polynomial.polyfromroots(range(k))[1:] for k in range(1, len(raw) + 1))
    with np.errstate(over="ignore", invalid="ignore"):
        out = np.array([terms @ raw[: len(terms)] for terms in products])
    return np.where(np.isnan(out), np.inf, out)


def raw_from_factorial(factorial: Array) -> Array:
    """E[X^k] from E[X(X−1)…(X−k+1)]: those of X sums of a number whose every moment is 1."""
    return compose_moments(factorial, np.ones(len(factorial)))


def moments_of_sum(one: Array, other: Array) -> Array:
    """Of the sum of two independent variables. The binomial formula holds for raw and factorial moments."""
    a, b = np.append(1.0, one), np.append(1.0, other)
    with np.errstate(over="ignore", invalid="ignore"):
        out = np.array(
            [sum(float(math.comb(k, j)) * a[j] * b[k - j] for j in range(k + 1)) for k in range(1, len(a))]
        )
    return np.where(np.isnan(out), np.inf, out)


def falling_powers(t: Array | float, order: int) -> Array:
    """[…, k − 1] of t(t−1)…(t−k+1)."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.cumprod(np.asarray(t)[..., None] - np.arange(order), axis=-1)
