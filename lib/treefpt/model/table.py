"""A distribution as its probabilities between close knots: samples and averages where no formula is known."""

from collections.abc import Callable

import numpy as np

from treefpt.numerics.compiled import Array

EXACT_STEPS = 2**15  # up to here each time step has a cell of its own


def invert_table(times: Array, survival: Array, chances: Array) -> Array:
    """The times at which P(T > t) falls to `chances`, linear between entries. Uniform chances give samples.

    For a whole T, with `times` = 0, 1, 2, …, the sample is the next whole number above.
    """
    return np.interp(-chances, -np.minimum.accumulate(survival), times)


class Table:
    """Cells end at the knots. There, `tails` has P(T > t) and, in discrete time, E[(−1)^T; T > t]."""

    def __init__(self, knots: Array, tails: Array, discrete: bool) -> None:
        self.knots, self._at_knots, self._discrete = knots, tails, discrete
        self.survival = np.minimum.accumulate(tails[0].clip(0, 1))

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Even within a cell, apart from the parity of steps; inf for those beyond the last knot."""
        beyond = self.survival[-1] if self.survival[-1] > 1e-8 else 0.0  # less is the inversion's noise
        survival = np.concatenate([[1.0], self.survival[1:-1], [beyond]])
        level = 1 - rng.random(n)
        cell = invert_table(np.arange(len(survival)), survival, level).astype(int).clip(max=len(survival) - 2)
        low, width = self.knots[cell], np.diff(self.knots)[cell]
        t = low + width * (1 - rng.random(n))
        if self._discrete:  # in a wide cell, move by one step to the parity that was drawn
            signed = -np.diff(self._at_knots[1]) / np.maximum(-np.diff(survival), 1e-300)
            odd = 2 * rng.random(n) > 1 + signed[cell]
            t = np.ceil(t)
            t += (width > 1) * (t % 2 != odd) * np.where(t > low + 1, -1, 1)
        return np.where(level > beyond, t, np.inf)

    def expect(self, function: Callable[[Array], Array], survival: Callable[[Array], Array]) -> Array:
        """E[function(T)] over the knots' span, for a function from [time] to [time, any].

        The midpoint rule on the cells and on their halves, extrapolated to cells of no width. `survival`
        is the curve's, which gives the halves.
        """
        low, high = self.knots[:-1], self.knots[1:]
        middle = np.floor((low + high) / 2) if self._discrete else (low + high) / 2
        before, between, after = self._at_knots[0, :-1], survival(middle)[0], self._at_knots[0, 1:]
        centres = (np.concatenate([low + middle, middle + high, low + high]) + self._discrete) / 2
        weights = np.concatenate([4 * (before - between), 4 * (between - after), after - before]) / 3
        with np.errstate(over="ignore", invalid="ignore"):
            total = weights @ function(centres)
        return np.where(np.isnan(total), np.inf, total)
