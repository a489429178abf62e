"""The search over whole numbers: the depth, and in discrete time the delay."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from treefpt.inference.descent import Minima, Objective, evaluate, minimise
from treefpt.numerics.compiled import Array


def search(objective: Objective, tries: int = 1) -> Minima:
    """The best point at each depth tried. Every depth near a plausible one is tried."""
    space = objective.space
    if space.delay is None and space.discrete:
        return _over_delays(objective)
    return _over_depths(objective, None, tries)


def ladder(first: int, last: int) -> list[int]:
    """Both ends, and rungs about 1.5 apart in ratio between them."""
    rungs = max(1, math.ceil(math.log(last / first) / 0.42))
    return sorted({round(first * (last / first) ** (i / rungs)) for i in range(rungs + 1)})


def descend(
    objective: Objective, L: Array, guesses: Array, best: float, pinned: float | None = None, tries: int = 1
) -> Minima:
    """From the best of each depth's guesses, or of each of `tries` runs of them; the lowest is kept.

    `pinned` fixes the last coordinate.
    """
    low, high = objective.space.box(L)
    if pinned is not None:
        low[:, -1] = high[:, -1] = pinned
    # A start exactly at q = 1 gives an arrival of the other parity no slope to follow.
    inside = np.minimum(low + 1e-3, high)
    guesses = guesses.clip(inside[:, None], high[:, None])
    count, rows = guesses.shape[1], np.arange(len(L))
    values = np.fmin(evaluate(objective, L.repeat(count), guesses.reshape(-1, low.shape[1])), np.inf)
    ends = sorted({count * i // tries for i in range(tries + 1)})
    runs = []
    for first, last in itertools.pairwise(ends):
        chosen = first + values.reshape(len(L), count)[:, first:last].argmin(axis=1)
        runs.append(minimise(objective, L, guesses[rows, chosen], low, high, best))
    if len(runs) == 1:
        return runs[0]
    return runs[0].join(*runs[1:]).take(rows * len(runs) + np.argmin([run.value for run in runs], axis=0))


def _over_depths(objective: Objective, pinned: float | None, tries: int) -> Minima:
    L = np.array(ladder(*objective.space.L))
    return explore(
        objective, descend(objective, L, objective.space.guesses(L), np.inf, pinned, tries), pinned
    )


def explore(objective: Objective, found: Minima, pinned: float | None = None, reach: float = 1.5) -> Minima:
    """Adds depths around those within `reach` thresholds of the best, until none is left to try."""
    space, retried = objective.space, set[int]()
    while True:
        best = found.best
        tried = found.L.tolist()
        wanted: set[int] = set()
        for i in found.within(reach * space.threshold).tolist():
            # Two steps, because without waiting every other depth has the wrong parity.
            first = min(tried[max(i - 1, 0)], tried[i] - 2)
            last = max(tried[min(i + 1, len(tried) - 1)], tried[i] + 2)
            wanted.update(range(max(first, space.L[0]), min(last, space.L[1]) + 1))
        L = np.array(sorted(wanted.difference(tried)), dtype=np.int64)
        if not len(L):
            # A neighbour with quite another bias may sit in another valley: try it once from the best.
            p = space.bias(found.L, found.x)
            apart = (abs(found.L - tried[best]) == 1) & (abs(p - p[best]) > 0.1)
            rows = np.array([row for row in np.flatnonzero(apart) if tried[row] not in retried], dtype=int)
            if not len(rows):
                return found
            L = found.L[rows]
            retried.update(L.tolist())
            again = descend(
                objective, L, space.carry(tried[best], found.x[best], L), found.value[best], pinned
            )
            lower = again.value < found.value[rows]
            found = found.take(np.setdiff1d(np.arange(len(tried)), rows[lower])).join(again.take(lower))
            continue
        between = [np.interp(np.log(L), np.log(found.L), column) for column in found.x.T]
        guesses = np.hstack([space.carry(tried[best], found.x[best], L), np.transpose(between)[:, None]])
        found = found.join(descend(objective, L, guesses, found.value[best], pinned))


def _over_delays(objective: Objective) -> Minima:
    """A search over depths for each of some delays: a ladder, then halving beside the best and the limits."""
    earliest = round(objective.space.earliest)
    found: dict[int, Minima] = {}  # by what the delay leaves of the earliest time
    wanted: Iterable[int] = {*ladder(1, earliest), *(math.ceil(earliest * k / 6) for k in range(1, 7))}
    while wanted:
        found.update({left: _over_depths(objective, math.log(left), 1) for left in wanted})
        tried = sorted(found)
        values = np.array([found[left].value.min() for left in tried])
        inside = values <= values.min() + objective.space.threshold
        lowest = values == values[values.argmin()]
        split = np.flatnonzero((inside[:-1] != inside[1:]) | (lowest[:-1] != lowest[1:]))
        fine = 1 + (tried[np.flatnonzero(inside)[-1]] - tried[np.flatnonzero(inside)[0]]) // 20
        wanted = {(tried[i] + tried[i + 1]) // 2 for i in split if tried[i + 1] - tried[i] > fine}
    first, *others = (found[left] for left in sorted(found, reverse=True))
    return first.join(*others)
