"""How much of the information about L, p and q lies in the Fourier modes below each frequency."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from treefpt import CayleyTree, Geometric, Walk
from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table
from treefpt.sweep.theory import nearest_rivals

POINTS = (7, 0.6, 1 / 16), (10, 0.4, 1 / 16)  # those of Fig. 6
MODES, PERIOD = 1200, 8  # the modes are 2πk over this many means
# Each parameter, and then the others that are fitted with it. With L unknown, p and q would only follow it.
UNKNOWNS = {"L": [0, 1, 2], "p": [1, 2], "q": [2, 1]}


def slopes(L: int, p: float, q: float, quantity: Any) -> np.ndarray:
    """Of `quantity(walk)` in L, p and q, as columns.

    A whole step in L alone is too large for a derivative. So the step is taken along the ridge, to the
    best rivals on either side, and the parts that are due to p and q are then taken out.
    """

    def at(p: float, q: float) -> np.ndarray:
        return quantity(Walk(CayleyTree(L, p), Geometric(q)))

    by_p, by_q = (at(p + 1e-6, q) - at(p - 1e-6, q)) / 2e-6, (at(p, q + 1e-7) - at(p, q - 1e-7)) / 2e-7
    below, above = nearest_rivals(Walk(CayleyTree(L, p), Geometric(q)))
    ridge = quantity(above) - quantity(below)
    by_L = (ridge - by_p * (above.tree.p - below.tree.p) - by_q * (above.law.q - below.law.q)) / 2
    return np.column_stack([by_L, by_p, by_q])


def covariance(f: np.ndarray) -> np.ndarray:
    """Of one walker's cos and −sin at modes 1…MODES in turn, from the transform f at modes 0…2·MODES."""
    mean = f[1 : MODES + 1]
    plus = linalg.hankel(f[2 : MODES + 2], f[MODES + 1 :]) - np.outer(mean, mean)
    minus = linalg.toeplitz(f[:MODES]) - np.outer(mean, mean.conj())
    out = np.empty((2 * MODES, 2 * MODES))
    out[::2, ::2], out[1::2, 1::2] = (minus + plus).real / 2, (minus - plus).real / 2
    out[::2, 1::2], out[1::2, ::2] = (plus - minus).imag / 2, (plus + minus).imag / 2
    return out


def shares(L: int, p: float, q: float) -> pd.DataFrame:
    """The variance of maximum likelihood over that of a fit to the lowest modes: weighted at best, and R²."""
    walk = Walk(CayleyTree(L, p), Geometric(q))
    t = np.arange(L, 20 * walk.mean())
    scores = slopes(L, p, q, lambda other: other.pmf(t)) / np.sqrt(walk.pmf(t) + 1e-14)[:, None]

    omega = 2 * np.pi * np.arange(2 * MODES + 1) / (PERIOD * walk.mean())
    f = walk.characteristic(omega)
    J, noise = (
        slopes(L, p, q, lambda other: other.characteristic(omega[1 : MODES + 1]).view(float)),
        covariance(f),
    )
    white = linalg.solve_triangular(linalg.cholesky(noise + 1e-7 * np.eye(len(J)), lower=True), J, lower=True)
    rows = []
    for k in np.unique(np.geomspace(3, MODES, 50).astype(int)):
        n = 2 * k
        for name, free in UNKNOWNS.items():
            best, weighted = (
                np.linalg.inv(part.T @ part)[0, 0] for part in (scores[:, free], white[:n, free])
            )
            spread = np.linalg.pinv(J[:n, free])[0]
            rows.append(
                (
                    L,
                    p,
                    q,
                    omega[k],
                    abs(f[k]),
                    name,
                    best / weighted,
                    best / (spread @ noise[:n, :n] @ spread),
                )
            )
    return pd.DataFrame(rows, columns=[*"Lpq", "omega", "size", "parameter", "share_weighted", "share_r2"])


def main(snakemake: Any) -> None:
    table = pd.concat(shares(*point) for point in POINTS)
    write_table(snakemake.output[0], table, {"modes": MODES, "period": PERIOD})


run(main, globals())
