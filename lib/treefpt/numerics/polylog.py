"""The polylogarithm Li_s(z) = Σ z^t / t^s inside and on the unit circle, for real s > 1."""

import math

import numpy as np

from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.nodes import Nodes

_TERMS = 60
_FACTORIALS = np.array([float(math.factorial(k)) for k in range(_TERMS)])
_STIELTJES = (0.5772156649015329, -0.0728158454836767, -0.0096903631928723, 0.0020538344203033, 0.00232537)
_NEAR_POLE = 1e-2  # so close to a whole s, series take the place of differences
_LOG_2PI = 1.8378
_FAR = 0.7  # beyond this Re u, the sum in z converges within the terms
_RUN = 64  # nodes


def zeta(s: Array | float, first: float | None = None) -> Array:
    """Σ t^(−s) from t = 1, continued to every s; or from t = `first`."""
    from scipy import special  # slow to import, and most jobs never get here

    return special.zeta(s, first)


def polylog_ratio(s: Array, nodes: Nodes) -> tuple[Array, Array]:
    """[row, node] of w = Li_s(z) / Li_s(1), and of 1 − w² without cancellation. Each row has its own s."""
    zetas = zeta(s[:, None] - np.arange(_TERMS))
    return _polylog_ratio(s, zetas, *np.atleast_2d(nodes.principal, nodes.log_principal, nodes.z))


@kernel
def _pole_pair(n: int, e: float, zeta_near_pole: float) -> tuple[float, float]:
    """ζ(1+e) − 1/e and log(Γ(1−e) / ∏_{j<n}(1 + e/j)) / e, both finite at e = 0."""
    if abs(e) < _NEAR_POLE:
        g0, g1, g2, g3, g4 = _STIELTJES
        regular = g0 - e * (g1 - e * (g2 / 2 - e * (g3 / 6 - e * g4 / 24)))
        # log Γ(1−e) = γe + Σ ζ(k) e^k / k
        slope = 0.2705808084277845 + e * (0.2073855510286740 + e * (0.1695571769974082 + e * 0.14404989677))
        slope = g0 + e * (0.8224670334241132 + e * (0.4006856343865314 + e * slope))
    else:
        regular, slope = zeta_near_pole - 1 / e, math.lgamma(1 - e) / e
    for j in range(1, n):
        slope -= math.log1p(e / j) / e
    return regular, slope


@kernel
def _terms_needed(log_u: complex) -> int:
    """They fall as (|u| / 2π)^k, and are needed down to e^−37, the rounding of a float."""
    return min(_TERMS - 1, 2 + int(37 / max(_LOG_2PI - log_u.real, 0.1)))


@kernel
def _power_series(series: Array, u: Array, log_u: Array, sums: Array) -> None:
    """Σ series[k] u^k from k = 1, by Horner's rule on a run of nodes at once, which vectorises."""
    u_re, u_im, re, im = np.empty(_RUN), np.empty(_RUN), np.empty(_RUN), np.empty(_RUN)
    for first in range(0, len(u), _RUN):
        size, terms = min(_RUN, len(u) - first), 0
        for i in range(size):
            u_re[i], u_im[i], re[i], im[i] = u[first + i].real, u[first + i].imag, 0.0, 0.0
            terms = max(terms, _terms_needed(log_u[first + i]))
        for k in range(terms, 0, -1):
            for i in range(size):
                real = re[i] + series[k]
                re[i], im[i] = real * u_re[i] - im[i] * u_im[i], real * u_im[i] + im[i] * u_re[i]
        for i in range(size):
            sums[first + i] = complex(re[i], im[i])


@kernel
def _polylog_ratio(s: Array, zetas: Array, us: Array, logs: Array, zs: Array) -> tuple[Array, Array]:
    """w = Li_s(z)/ζ(s) from Li_s(e^−u) = Γ(1−s) u^(s−1) + Σ_k ζ(s−k) (−u)^k / k!, or its sum in z.

    Near a whole s = n the first term and the term k = n − 1 have poles that cancel, so they go together.
    """
    w = np.empty((len(s), us.shape[1]), np.complex128)
    c = np.empty_like(w)
    series, direct = np.empty(_TERMS), np.empty(_TERMS)  # the coefficients of u^k and of z^(k+1)
    sums = np.empty(us.shape[1], np.complex128)
    for row in range(len(s)):
        u, log_u, z = us[row % len(us)], logs[row % len(us)], zs[row % len(us)]
        n = int(min(s[row], 2.0 * _TERMS) + 0.5)
        e = s[row] - n if s[row] != n else 1e-100
        for k in range(_TERMS):
            series[k] = zetas[row, k] / _FACTORIALS[k] * (-1) ** k
            direct[k] = (k + 1.0) ** -s[row]
        factor = slope = 0.0
        if n == 1:
            factor = math.gamma(1 - s[row])
        elif n < _TERMS:
            factor = (-1) ** n / _FACTORIALS[n - 1]
            regular, slope = _pole_pair(n, e, zetas[row, n - 1])
            series[n - 1] = -factor * regular
        else:
            series[_TERMS - 1] = 0.0
        norm = 1 / zetas[row, 0]
        _power_series(series, u, log_u, sums)
        for i in range(len(u)):
            total = 0j
            if u[i].real > _FAR:
                for k in range(_TERMS - 1, -1, -1):
                    total = (total + direct[k]) * z[i]
                w[row, i] = total * norm
                c[row, i] = 1 - w[row, i] * w[row, i]
                continue
            total = sums[i]
            if n <= _terms_needed(log_u[i]) + 1 and u[i] != 0:
                sin, cos = math.sin(0.5 * e * log_u[i].imag), math.cos(0.5 * e * log_u[i].imag)
                if n == 1:
                    total += factor * math.exp(e * log_u[i].real) * complex(1 - 2 * sin * sin, 2 * sin * cos)
                else:
                    grown = math.expm1(e * (slope + log_u[i].real))
                    pair = complex(grown - 2 * (1 + grown) * sin * sin, 2 * (1 + grown) * sin * cos)
                    for _ in range(n - 1):
                        pair *= u[i]
                    total += factor / e * pair
            w[row, i] = 1 + total * norm
            c[row, i] = -total * norm * (1 + w[row, i])
    return w, c
