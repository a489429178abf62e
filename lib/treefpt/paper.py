"""The equations of Kreten, Santen and Shaebani (2025) as they are printed, and the paper's Fourier fit.

Read this file first. It needs NumPy and SciPy alone, and nothing else in treefpt uses it: the other modules
compute the same quantities faster, and the tests hold them to the formulas here.

The symbols are the paper's. L is the depth of the tree and p the probability of a hop toward the root. A hat
marks a generating function, so `w_hat` is that of the waiting time and `f_hat` that of the first-passage
time. The paper's Fraktur letters, for the walk without waiting, are `hops` here.

Examples
--------
>>> from treefpt import CayleyTree, Geometric, Walk
>>> times = Walk(CayleyTree(L=5, p=0.6), Geometric(q=0.5)).sample(10**6, rng=1)
>>> L, p, q = fit(times, geometric, depths=range(3, 8), bounds=[(0.3, 0.8), (0.05, 1)])
>>> L, round(p, 2), round(q, 2)
(5, 0.6, 0.5)
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, optimize, special

Array = NDArray[Any]
WaitingLaw = Callable[[Array, float], Array]  # ŵ(z), given z and the law's parameter


def transition_matrix(L: int, p: float) -> Array:
    """Eq. (8): M[j, i] is the probability of a hop from level i to level j. The root, level 0, absorbs."""
    M = np.zeros((L + 1, L + 1))
    M[0, 0] = 1
    for i in range(1, L):
        M[i - 1, i] = p
        M[i + 1, i] = 1 - p
    M[L - 1, L] = 1
    return M


def hop_moments(L: int, p: float, order: int) -> Array:
    """Eq. (4): −k M† ⟨t⟩_{k−1} = (M† − 1) ⟨t⟩_k, as [k − 1, starting level − 1] for k = 1…order.

    ⟨t⟩_k is the kth factorial moment of the number of hops. The root's row makes the system singular, so it
    is left out; there ⟨t⟩_0 = 1 and all higher moments are 0. For p < ½ the solver loses about as many
    digits as the mean has.
    """
    M_dagger = transition_matrix(L, p).T
    moments = np.zeros((order + 1, L + 1))
    moments[0] = 1
    for k in range(1, order + 1):
        left = -k * M_dagger @ moments[k - 1]
        moments[k, 1:] = np.linalg.solve(M_dagger[1:, 1:] - np.eye(L), left[1:])
    return moments[1:, 1:]


def moments_with_waiting(hops: Sequence[float], tau: Sequence[float]) -> tuple[float, float, float]:
    """Eq. (7): the first three factorial moments of the time, from those of the hops and of one wait τ."""
    hops_1, hops_2, hops_3 = hops
    tau_1, tau_2, tau_3 = tau
    t_1 = hops_1 * tau_1
    t_2 = hops_2 * tau_1**2 + hops_1 * tau_2
    t_3 = hops_3 * tau_1**3 + 3 * hops_2 * tau_1 * tau_2 + hops_1 * tau_3
    return t_1, t_2, t_3


def hops_from_leaves(z: Array, L: int, p: float) -> Array:
    """Eq. (9): the generating function of the number of hops from a leaf to the root.

    It is 0/0 where A = 0, as at z = ±1 for p = ½. For p < ½ its denominator cancels near z = ±1, where it
    loses about as many digits as the mean has. It overflows near L = 1000.
    """
    A = np.sqrt(1 - 4 * (1 - p) * p * z**2 + 0j)
    numerator = 2.0 ** (L + 1) * p**L * z**L * A
    denominator = (1 + A) ** L * (2 * p - (1 - A)) - (1 - A) ** L * (2 * p - (1 + A))
    return numerator / denominator


def hops_from_level_1(z: Array, L: int, p: float) -> Array:
    """Eq. (10): the same from the level next to the root."""
    return hops_from_leaves(z, L, p) / hops_from_leaves(z, L - 1, p)


def geometric(z: Array, q: float) -> Array:
    """Eq. (11): ŵ(z) of the waiting law w(t) = q (1 − q)^(t−1)."""
    return q * z / (1 - (1 - q) * z)


def zeta(z: Array, s: float) -> Array:
    """Eq. (12): ŵ(z) = Li_s(z) / Li_s(1) of the waiting law w(t) = t^(−s) / Li_s(1).

    SciPy has no polylogarithm, so this integrates Li_s(z) = 1/Γ(s) ∫ x^(s−1) z / (e^x − z) dx over x > 0.
    That is thousands of times slower than the series that `numerics/polylog.py` sums.
    """

    def integrand(x: float) -> Array:
        return x ** (s - 1) * z * np.exp(-x) / (1 - z - z * np.expm1(-x))

    polylog = integrate.quad_vec(integrand, 0, np.inf)[0] / special.gamma(s)
    return polylog / special.zeta(s)


def f_hat(z: Array, L: int, p: float, w_hat: WaitingLaw, parameter: float) -> Array:
    """Eq. (6): the generating function of the time from a leaf is that of the hops, taken at ŵ(z)."""
    return hops_from_leaves(w_hat(z, parameter), L, p)


def significant_modes(times: Array, epsilon: float) -> tuple[Array, Array]:
    """Eq. (17): the set Ω of frequencies at which the histogram's transform f̆ exceeds ε, and f̆ there.

    The mode ω = 0 is left out, since every distribution has f̆ = 1 there. The histogram has an entry for each
    time step up to the last arrival, which is too many for a slow tree or a heavy tail.
    """
    histogram = np.bincount(times) / len(times)
    f_breve = np.fft.fft(histogram)
    omega = 2 * np.pi * np.arange(len(histogram)) / len(histogram)
    significant = (abs(f_breve) > epsilon) & (omega > 0)
    return omega[significant], f_breve[significant]


def R_squared(omega: Array, f_breve: Array, L: int, p: float, w_hat: WaitingLaw, parameter: float) -> float:
    """Eq. (16): the mean squared deviation of f̃(ω) = f̂(exp(−iω)) from the measured f̆(ω), over Ω."""
    f_tilde = f_hat(np.exp(-1j * omega), L, p, w_hat, parameter)
    return float(np.mean(abs(f_tilde - f_breve) ** 2))


def fit(
    times: Array,
    w_hat: WaitingLaw,
    depths: Iterable[int],
    bounds: Sequence[tuple[float, float]],
    threshold: float = 4,
) -> tuple[int, float, float]:
    """Sec. V: the L, p and waiting parameter of the lowest R², by differential evolution.

    `times` are whole numbers of steps from the leaves, and ε is `threshold` / √N for N of them. `bounds` are
    those of p and of the waiting parameter. Each depth gets an evolution of its own, which is slow: in one
    evolution over all three, SciPy's stops at a wrong depth on the narrow ridge of trees of equal mean time.
    """
    omega, f_breve = significant_modes(times, threshold / np.sqrt(len(times)))

    def deviation(x: Array, L: int) -> float:
        p, parameter = x
        return R_squared(omega, f_breve, L, p, w_hat, parameter)

    minima = {L: optimize.differential_evolution(deviation, bounds, args=(L,), rng=0) for L in depths}
    L = min(minima, key=lambda depth: minima[depth].fun)
    p, parameter = minima[L].x
    return L, float(p), float(parameter)
