"""The search over whole numbers: the depth, and in discrete time a size such as the delay."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from treefpt.inference.guesses import carried, first_guesses
from treefpt.inference.objective import Objective
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima, evaluate, minimise


def ladder(first: int, last: int) -> list[int]:
    """Both ends, and rungs about 1.5 apart in ratio between them."""
    rungs = max(1, math.ceil(math.log(last / first) / 0.42))
    return sorted({round(first * (last / first) ** (i / rungs)) for i in range(rungs + 1)})


@dataclass(frozen=True)
class Search:
    objective: Objective
    tries: int = 1  # the first guesses are cut into so many runs, and the best of each is followed
    reach: float | None = None  # depths this far above the lowest get their neighbours tried
    rival: float = np.inf  # the lowest value of any other model: rows far above it get little effort
    pinned: tuple[int, float] | None = None  # a column of x, and the coordinate at which it is held

    def run(self) -> Minima:
        """The best point at each depth tried. Every depth near a plausible one is tried."""
        problem = self.objective.problem
        whole = [column for column, axis in enumerate(problem.axes, 1) if axis.whole]
        if whole and not self.pinned:
            return self._over_whole_values(whole[0])
        L = np.array(ladder(*problem.L))
        return self.explore(self.descend(L, first_guesses(problem, L), self.rival, self.tries))

    def descend(self, L: Array, guesses: Array, best: float, tries: int = 1) -> Minima:
        """From [depth, guess, coordinate] to the lowest minimum found at each depth."""
        low, high = self.objective.problem.box(L)
        if self.pinned:
            low[:, self.pinned[0]] = high[:, self.pinned[0]] = self.pinned[1]
        # A start exactly at q = 1 gives an arrival of the other parity no slope to follow.
        guesses = guesses.clip(np.minimum(low + 1e-3, high)[:, None], high[:, None])
        depths, count = len(L), guesses.shape[1]
        values = evaluate(self.objective, L.repeat(count), guesses.reshape(depths * count, -1))
        values = np.fmin(values, np.inf).reshape(depths, count)  # NaN is worst
        ends = sorted({count * i // tries for i in range(tries + 1)})
        chosen = np.column_stack([a + values[:, a:b].argmin(axis=1) for a, b in itertools.pairwise(ends)])
        rows = np.arange(depths).repeat(chosen.shape[1])
        x = guesses[rows, chosen.ravel()]
        found = minimise(self.objective, L[rows], x, low[rows], high[rows], best)
        return found.lowest() if len(rows) > depths else found

    def explore(self, found: Minima) -> Minima:
        """Adds depths around the plausible ones, until none is left to try."""
        problem, retried = self.objective.problem, set[int]()
        while True:
            depth, x = int(found.L[found.best]), found.x[found.best]
            best = min(found.value[found.best], self.rival)
            if len(L := self._untried_neighbours(found)):
                between = [np.interp(np.log(L), np.log(found.L), column) for column in found.x.T]
                guesses = np.hstack([carried(problem, depth, x, L), np.transpose(between)[:, None]])
                found = found.join(self.descend(L, guesses, best))
            elif len(L := np.array(sorted(self._in_other_valleys(found) - retried))):
                retried.update(L.tolist())
                found = found.join(self.descend(L, carried(problem, depth, x, L), best)).lowest()
            else:
                return found

    def _untried_neighbours(self, found: Minima) -> Array:
        problem, tried, wanted = self.objective.problem, found.L.tolist(), set[int]()
        for i in found.within(1.5 * problem.threshold if self.reach is None else self.reach).tolist():
            # Two steps, because without waiting every other depth has the wrong parity.
            first = min(tried[max(i - 1, 0)], tried[i] - 2)
            last = max(tried[min(i + 1, len(tried) - 1)], tried[i] + 2)
            wanted.update(range(max(first, problem.L[0]), min(last, problem.L[1]) + 1))
        return np.array(sorted(wanted.difference(tried)), dtype=np.int64)

    def _in_other_valleys(self, found: Minima) -> set[int]:
        """The best depth's neighbours that may have missed its valley: with another bias, or any effect."""
        problem, best = self.objective.problem, found.best
        p = problem.bias(found.L, found.x)
        apart = (abs(p - p[best]) > 0.1) | any(axis.scenario is None for axis in problem.axes)
        return set(found.L[(abs(found.L - found.L[best]) == 1) & apart].tolist())

    def _over_whole_values(self, column: int) -> Minima:
        """A search over depths for some values: a ladder, then halving beside the best and the limits."""
        problem = self.objective.problem
        axis = problem.axes[column - 1]
        least, most = sorted(int(axis.value(end)) for end in (axis.low, axis.high))
        count = most - least + 1
        rungs = {*ladder(1, count), *(math.ceil(count * k / 6) for k in range(1, 7))}
        wanted: Iterable[int] = {most + 1 - rung for rung in rungs}  # closest together below the largest
        found: dict[int, Minima] = {}
        while wanted:
            found |= {size: replace(self, pinned=(column, axis.coordinate(size))).run() for size in wanted}
            tried = sorted(found)
            values = np.array([found[size].value.min() for size in tried])
            inside, lowest = values <= values.min() + problem.threshold, values == values.min()
            borders = np.flatnonzero((inside[:-1] != inside[1:]) | (lowest[:-1] != lowest[1:]))
            fine = 1 + np.ptp(np.array(tried)[inside]) // 20
            wanted = {(tried[i] + tried[i + 1]) // 2 for i in borders if tried[i + 1] - tried[i] > fine}
        first, *others = (found[size] for size in sorted(found))
        return first.join(*others)
