"""The search over whole numbers: the depth, a trap's level, and in discrete time a size such as the delay.

All three estimators share it. At each depth, `numerics.descent` finds the other parameters.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from treefpt.inference.guesses import carried, first_guesses
from treefpt.inference.objective import Objective
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import TOLERANCE, Minima, evaluate, minimise

_LOG_RUNG = 0.42  # rungs of the ladder are about 1.5 apart in ratio
_PLAUSIBLE = 1.5  # times the rise that ends a 95% range
_NEIGHBOURS = 2  # on each side, because without waiting every other depth has the wrong parity
_OFF_THE_WALL = 1e-3  # a start exactly at q = 1 gives an arrival of the other parity no slope to follow
_OTHER_VALLEY = 0.1  # a difference in p between neighbouring depths
_EVEN_RUNGS = 6  # of a whole size, beside those of its ladder
_DOZEN = 12
_RANGE_PARTS = 20  # the ends of a whole size's interval are found to so small a part of its width


def ladder(first: int, last: int) -> list[int]:
    """Both ends, and rungs of equal ratio between them."""
    rungs = max(1, math.ceil(math.log(last / first) / _LOG_RUNG))
    return sorted({round(first * (last / first) ** (i / rungs)) for i in range(rungs + 1)})


def levels_up_to(last: int) -> list[int]:
    """Where a trap or a barrier is looked for first: at each of the first dozen levels, then on a ladder."""
    return sorted({*range(1, min(last, _DOZEN) + 1), *(ladder(_DOZEN, last) if last > _DOZEN else ())})


@dataclass(frozen=True)
class Search:
    """Minimises an objective at a ladder of depths, and then at every depth near a plausible one."""

    objective: Objective
    tries: int = 1  # the first guesses are cut into so many runs, and the best of each is followed
    reach: float | None = None  # depths this far above the lowest get their neighbours tried
    rival: float = np.inf  # the lowest value of any other model: rows far above it get little effort
    pinned: Mapping[int, float] = field(default_factory=dict)  # columns of x, and where they are held
    tolerance: float = TOLERANCE  # of each minimum
    flat: float = -np.inf  # between two depths that lie no more than this above the lowest, none is tried

    def run(self) -> Minima:
        """The best point at each depth tried."""
        problem = self.objective.problem
        whole = [
            column for column, axis in enumerate(problem.axes, 1) if axis.whole and column not in self.pinned
        ]
        if whole:
            return self._over_whole_values(whole[0])
        L = self.first_depths(problem.L[1])
        return self.explore(self.descend(L, first_guesses(problem, L), self.rival, self.tries))

    def first_depths(self, last: int) -> Array:
        """A ladder. With an inner target it has every shallow depth, since a wrong one may beat its rungs."""
        problem = self.objective.problem
        shallow = range(problem.L[0], min(last, _DOZEN)) if problem.target else ()
        return np.array(sorted({*ladder(problem.L[0], last), *shallow}))

    def descend(self, L: Array, guesses: Array, best: float, tries: int = 1) -> Minima:
        """From guesses as [depth, guess, coordinate] to the lowest minimum found at each depth."""
        low, high = self.objective.problem.box(L)
        for column, coordinate in self.pinned.items():
            low[:, column] = high[:, column] = coordinate
        guesses = guesses.clip(np.minimum(low + _OFF_THE_WALL, high)[:, None], high[:, None])
        depths, count, coordinates = guesses.shape
        if count == 1:
            return minimise(self.objective, L, guesses[:, 0], low, high, best, self.tolerance)
        values = evaluate(self.objective, L.repeat(count), guesses.reshape(-1, coordinates))
        values = np.fmin(values, np.inf).reshape(depths, count)  # NaN is worst

        runs = itertools.pairwise(sorted({count * i // tries for i in range(tries + 1)}))
        chosen = np.column_stack([first + values[:, first:last].argmin(axis=1) for first, last in runs])
        rows = np.arange(depths).repeat(chosen.shape[1])
        found = minimise(
            self.objective,
            L[rows],
            guesses[rows, chosen.ravel()],
            low[rows],
            high[rows],
            best,
            self.tolerance,
        )
        return found.lowest() if len(rows) > depths else found

    def explore(self, found: Minima) -> Minima:
        """Adds depths around the plausible ones, until none is left to try."""
        problem = self.objective.problem
        retried: set[int] = set()
        while True:
            depth, x = int(found.L[found.best]), found.x[found.best]
            best = min(found.value[found.best], self.rival)

            L = self._untried_neighbours(found)
            if len(L):
                between = [np.interp(np.log(L), np.log(found.L), column) for column in found.x.T]
                guesses = np.hstack([carried(problem, depth, x, L), np.transpose(between)[:, None]])
                found = found.join(self.descend(L, guesses, best))
                continue

            L = np.array(sorted(self._in_other_valleys(found) - retried))
            if not len(L):
                return found
            retried.update(L.tolist())
            found = found.join(self.descend(L, carried(problem, depth, x, L), best)).lowest()

    def _untried_neighbours(self, found: Minima) -> Array:
        """The depths next to each plausible one, as far as the next that was tried."""
        problem = self.objective.problem
        reach = _PLAUSIBLE * problem.threshold if self.reach is None else self.reach
        tried = found.L.tolist()
        wanted: set[int] = set()
        for i in found.within(reach).tolist():
            first = min(tried[max(i - 1, 0)], tried[i] - _NEIGHBOURS)
            last = max(tried[min(i + 1, len(tried) - 1)], tried[i] + _NEIGHBOURS)
            wanted.update(range(max(first, problem.L[0]), min(last, problem.L[1]) + 1))
        on_the_floor = found.depths(self.flat)
        if on_the_floor:
            between = range(on_the_floor[0], on_the_floor[-1])
            wanted -= {L for L in between if abs(L - tried[found.best]) > _NEIGHBOURS}
        return np.array(sorted(wanted.difference(tried)), dtype=np.int64)

    def _in_other_valleys(self, found: Minima) -> set[int]:
        """The best depth's neighbours that may have missed its valley: with another bias, or any effect."""
        problem = self.objective.problem
        p = problem.bias(found.L, found.x)
        fits_an_effect = any(axis.scenario is None for axis in problem.axes)
        apart = (abs(p - p[found.best]) > _OTHER_VALLEY) | fits_an_effect
        adjacent = abs(found.L - found.L[found.best]) == 1
        return set(found.L[adjacent & apart].tolist())

    def _over_whole_values(self, column: int) -> Minima:
        """A search over depths for some values: a ladder, then halving beside the best and the limits."""
        problem = self.objective.problem
        axis = problem.axes[column - 1]
        least, most = sorted(int(axis.value(end)) for end in (axis.low, axis.high))
        count = most - least + 1
        even = [math.ceil(count * k / _EVEN_RUNGS) for k in range(1, _EVEN_RUNGS + 1)]
        wanted = {most + 1 - rung for rung in ladder(1, count) + even}  # closest together below the largest
        if not axis.in_steps:
            wanted = {least, *(level for level in levels_up_to(most) if level > least)}
        found: dict[int, Minima] = {}
        while wanted:
            for size in wanted:
                found[size] = replace(self, pinned={**self.pinned, column: axis.coordinate(size)}).run()
            tried = sorted(found)
            values = np.array([found[size].value.min() for size in tried])
            inside = values <= values.min() + problem.threshold
            lowest = values == values.min()
            borders = np.flatnonzero((inside[:-1] != inside[1:]) | (lowest[:-1] != lowest[1:]))
            fine = 1 + np.ptp(np.array(tried)[inside]) // _RANGE_PARTS
            wanted = {(tried[i] + tried[i + 1]) // 2 for i in borders if tried[i + 1] - tried[i] > fine}
        first, *others = (found[size] for size in sorted(found))
        return first.join(*others)
