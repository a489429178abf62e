"""Inference from the first two moments of each data set, weighted by their sampling errors.

One criterion covers the paper's cases: two moments from the leaves, the means of two starts, a known law
(removed by the triangular solve), an unknown one, and several waiting scenarios on one tree.
"""

from collections.abc import Sequence

import numpy as np

from treefpt.base.settings import EcfSettings
from treefpt.inference.advice import advise
from treefpt.inference.choice import family, refuse_incomplete, solve
from treefpt.inference.depths import search
from treefpt.inference.result import Fit, make_fit
from treefpt.inference.space import Space
from treefpt.model.cayley import CayleyTree
from treefpt.model.waiting import Law
from treefpt.model.walk import compose_moments
from treefpt.numerics.compiled import Array
from treefpt.numerics.squares import squares

_RAW = np.array([[1.0, 0.0], [1.0, 1.0]])  # E[T] and E[T²] from the factorial moments


def remove_waiting(moments: Array, law: Law) -> Array:
    """The paper's triangular solve: factorial moments of the hops from those of the time, along axis 0."""
    order = len(moments)
    return np.linalg.solve(compose_moments(np.eye(order), law.factorial_moments(order)).T, moments)


class Mismatch:
    """An objective for `descent`: half the χ² of log E[T] and log E[T²]; of the hops if the law is known."""

    def __init__(self, space: Space) -> None:
        self.space, self._whiten, observed = space, [], []
        for i, times in enumerate(space.data):
            t, share = times.arrivals.t - (space.delay or 0.0), times.arrivals.n / times.n
            terms = np.array([t, t * (t - 1.0)])
            terms = _RAW @ (terms if self._free(i) else remove_waiting(terms, space.law(i)))
            mean = terms @ share
            if not (mean > 0).all():
                raise ValueError("waiting: the times are too short or too regular for this law's moments")
            relative = terms / mean[:, None] - 1
            covariance = (relative * share) @ relative.T / times.n
            self._whiten.append(np.linalg.inv(np.linalg.cholesky(covariance + 1e-12 * np.eye(2))))
            observed.append(self._whiten[-1] @ np.log(mean))
        self._observed = np.concatenate(observed)

    def _free(self, i: int) -> bool:
        return self.space.scenarios[i % len(self.space.scenarios)].free

    def predict(self, L: Array, x: Array) -> Array:
        out = np.empty((len(L), len(self.space.data), 2))
        for row, p in enumerate(self.space.bias(L, x).clip(1e-300, 1)):
            tree, laws = CayleyTree(L[row], p), self.space.laws(x[row])
            for i, times in enumerate(self.space.data):
                moments = tree.factorial_moments(2, times.start)
                if self._free(i):
                    moments = compose_moments(moments, laws[i % len(laws)].factorial_moments(2))
                out[row, i] = self._whiten[i] @ np.log((_RAW @ np.minimum(moments, 1e300)).clip(1e-300))
        return out.reshape(len(L), -1)

    def loss(self, predicted: Array, stride: int) -> tuple[Array, Array, Array]:
        return squares(predicted, stride, self._observed, 0.5)

    def report(self, value: Array) -> Array:
        return 2 * value


def estimate(spaces: Sequence[Space], rng: np.random.Generator, settings: EcfSettings) -> Fit:
    """Draws no random numbers."""
    space, warnings = family(spaces)
    _refuse_diverging(space)
    refuse_incomplete(space, "moments")
    unknowns = (space.L[0] < space.L[1]) + (space.p[0] < space.p[1]) + len(space.parameters)
    distinct = {(times.start, i % len(space.scenarios)) for i, times in enumerate(space.data)}
    if unknowns > 2 * len(distinct):
        raise ValueError(
            "method 'moments' cannot find the tree and an unknown waiting law from one start, since higher "
            "moments add nothing: add times from level 1, give the law, or use 'mle'"
        )
    mismatch = Mismatch(space)
    found = search(mismatch)
    depths = found.depths(space.threshold)
    return make_fit("moments", mismatch, found, warnings=advise(space, found, depths) | warnings)


def _refuse_diverging(space: Space) -> None:
    """A sample's moments are always finite, so where a family may diverge the likelihood is asked."""
    laws = [
        law.at(np.array([axis.low for axis in law.axes])) if free else law for law, free in space.scenarios
    ]
    if any(
        s.free and np.isinf(law.factorial_moments(2)[1]) for s, law in zip(space.scenarios, laws, strict=True)
    ):
        solution = solve(space)
        laws = space.laws(solution.found.x[solution.found.best])
    for law in laws:
        if np.isinf(law.factorial_moments(2)[1]):
            raise ValueError(
                f"method 'moments' cannot be used: the second moment diverges for {law}; use 'mle' or 'ecf'"
            )
