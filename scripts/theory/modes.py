"""How much of the information about L, p and q lies in the Fourier modes below each frequency.

A row has a highest frequency `omega` and a `parameter`. `share_weighted` is the share of the information that
the modes hold if they are weighted at best, and `share_r2` is the share with R²'s equal weights.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from treefpt import CayleyTree, Geometric, Walk
from treefpt.inference.information import rivals
from treefpt.model.experiment import LEAVES, Experiment
from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table

POINTS = (7, 0.6, 1 / 16), (10, 0.4, 1 / 16)  # those of Fig. 6
MODES, PERIOD = 1200, 8  # the modes are 2πk over this many means
# Each parameter, and then the others that are fitted with it. With L unknown, p and q would only follow it.
UNKNOWNS = {"L": [0, 1, 2], "p": [1, 2], "q": [2, 1]}
STEP_P, STEP_Q = 1e-6, 1e-7  # of the central differences
JITTER = 1e-7  # on the diagonal of the modes' covariance, which is nearly singular
COLUMNS = ["L", "p", "q", "omega", "size", "parameter", "share_weighted", "share_r2"]


def slopes(L: int, p: float, q: float, quantity: Callable[[Walk], np.ndarray]) -> np.ndarray:
    """Of `quantity(walk)` in L, p and q, as columns.

    A whole step in L alone is too large for a derivative. So the step is taken along the ridge, to the
    best rivals on either side, and the parts that are due to p and q are then taken out.
    """

    def at(p: float, q: float) -> np.ndarray:
        return quantity(Walk(CayleyTree(L, p), Geometric(q)))

    by_p = (at(p + STEP_P, q) - at(p - STEP_P, q)) / (2 * STEP_P)
    by_q = (at(p, q + STEP_Q) - at(p, q - STEP_Q)) / (2 * STEP_Q)
    _, shallower, deeper, _ = rivals(Experiment(CayleyTree(L, p), Geometric(q)), LEAVES).walks
    ridge = quantity(deeper) - quantity(shallower)
    ridge_p, ridge_q = (deeper.rows[name].item() - shallower.rows[name].item() for name in "pq")
    by_L = (ridge - by_p * ridge_p - by_q * ridge_q) / 2
    return np.column_stack([by_L, by_p, by_q])


def covariance(f: np.ndarray) -> np.ndarray:
    """Of one walker's cos and −sin at modes 1…MODES in turn, from the transform f at modes 0…2·MODES."""
    mean = f[1 : MODES + 1]
    plus = linalg.hankel(f[2 : MODES + 2], f[MODES + 1 :]) - np.outer(mean, mean)
    minus = linalg.toeplitz(f[:MODES]) - np.outer(mean, mean.conj())
    out = np.empty((2 * MODES, 2 * MODES))
    out[::2, ::2] = (minus + plus).real / 2
    out[1::2, 1::2] = (minus - plus).real / 2
    out[::2, 1::2] = (plus - minus).imag / 2
    out[1::2, ::2] = (plus + minus).imag / 2
    return out


def least_variance(sensitivity: np.ndarray) -> float:
    """Of the first column's parameter, from the slopes of independent quantities of variance 1."""
    return np.linalg.inv(sensitivity.T @ sensitivity)[0, 0]


def shares(L: int, p: float, q: float) -> pd.DataFrame:
    """The variance of maximum likelihood over that of a fit to the lowest modes: weighted at best, and R²."""
    walk = Walk(CayleyTree(L, p), Geometric(q))
    t = np.arange(L, 20 * walk.mean())
    scores = slopes(L, p, q, lambda other: other.pmf(t)) / np.sqrt(walk.pmf(t) + 1e-14)[:, None]

    omega = 2 * np.pi * np.arange(2 * MODES + 1) / (PERIOD * walk.mean())
    f = walk.characteristic(omega)
    mode_slopes = slopes(L, p, q, lambda other: other.characteristic(omega[1 : MODES + 1]).view(float))
    noise = covariance(f)
    factor = linalg.cholesky(noise + JITTER * np.eye(len(noise)), lower=True)
    whitened = linalg.solve_triangular(factor, mode_slopes, lower=True)
    rows = []
    for k in np.unique(np.geomspace(3, MODES, 50).astype(int)):
        used = slice(2 * k)  # the real and imaginary parts of the lowest k modes
        for name, free in UNKNOWNS.items():
            of_likelihood = least_variance(scores[:, free])
            of_best_weights = least_variance(whitened[used, free])
            response = np.linalg.pinv(mode_slopes[used, free])[0]
            of_r2 = response @ noise[used, used] @ response
            rows.append(
                (L, p, q, omega[k], abs(f[k]), name, of_likelihood / of_best_weights, of_likelihood / of_r2)
            )
    return pd.DataFrame(rows, columns=COLUMNS)


def main(snakemake: Any) -> None:
    table = pd.concat(shares(*point) for point in POINTS)
    write_table(snakemake.output[0], table, {"modes": MODES, "period": PERIOD})


run(main, globals())
