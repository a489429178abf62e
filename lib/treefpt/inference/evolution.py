"""Differential evolution (Storn and Price 1997), the optimiser of the paper's Sec. V.

The genes are log L and the coordinates x of `problem.py`. In them the ridge of equal mean time is a plane,
which differences between members follow.
"""

import math
from typing import NamedTuple

import numpy as np

from treefpt.base.settings import EcfSettings
from treefpt.inference.guesses import first_guesses
from treefpt.inference.objective import Objective
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.descent import evaluate

_ROUNDING = 0.49  # depths this far outside the bounds still round into them

# What each of a member's uniform random numbers decides. One more for each coordinate of x follows.
_LEADER, _FIRST_OTHER, _SECOND_OTHER, _WEIGHT, _FORCED_GENE, _CROSS_DEPTH, _CROSS_X = range(7)


class Population(NamedTuple):
    """A row for each member."""

    L: Array
    x: Array  # [member, coordinate]
    value: Array  # of the objective


class _Box(NamedTuple):
    """The bounds of x as [depth − least_depth, coordinate]."""

    least_depth: int
    low: Array
    high: Array


def evolve(objective: Objective, settings: EcfSettings, rng: np.random.Generator) -> Population:
    """The last generation. Evolution stops when half the members are about as good as the best."""
    least, most = objective.problem.L
    box = _Box(least, *objective.problem.box(np.arange(least, most + 1)))
    size = settings.population
    parents = _first_generation(objective, box, size, rng)
    for _ in range(settings.generations):
        ranks = parents.value.argsort(kind="stable")
        if parents.value[ranks[size // 2]] <= (1 + settings.tolerance) * parents.value[ranks[0]]:
            break
        uniform = rng.random((size, _CROSS_X + parents.x.shape[1]))
        L, x = _offspring(parents, ranks, box, settings.mutation, settings.crossover, uniform)
        value = evaluate(objective, L, x)
        no_worse = value <= parents.value  # such a child takes the place of its parent
        parents.L[no_worse] = L[no_worse]
        parents.x[no_worse] = x[no_worse]
        parents.value[no_worse] = value[no_worse]
    return parents


def _first_generation(objective: Objective, box: _Box, size: int, rng: np.random.Generator) -> Population:
    """Spread evenly over log L and over shapes of tree, each member about as slow as the data."""
    problem = objective.problem
    members = np.arange(size)
    lowest = math.log(problem.L[0] - _ROUNDING)
    highest = math.log(problem.L[1] + _ROUNDING)
    log_depth = lowest + (highest - lowest) * (members + rng.random(size)) / size
    L = np.rint(np.exp(log_depth)).astype(np.int64)

    guesses = first_guesses(problem, L)
    mix = rng.random((size, 1)) * 0.5
    one, other = rng.integers(guesses.shape[1], size=(2, size))
    x = (1 - mix) * guesses[members, one] + mix * guesses[members, other]
    x = x.clip(box.low[L - box.least_depth], box.high[L - box.least_depth])
    return Population(L, x, evaluate(objective, L, x))


@kernel
def _offspring(
    parents: Population, ranks: Array, box: _Box, mutation: float, crossover: float, uniform: Array
) -> tuple[Array, Array]:
    """A child for each parent, by the scheme DE/current-to-pbest/1/bin.

    It moves toward a leader from the best quarter, and by the difference of two other members. Each gene
    takes that move with the chance `crossover`, and one gene always does.
    """
    L, x = parents.L, parents.x
    size, coordinates = x.shape
    most_depth = box.least_depth + len(box.low) - 1
    new_L = L.copy()
    new_x = x.copy()
    for i in range(size):
        leader = ranks[int(uniform[i, _LEADER] * max(size // 4, 1))]
        a = int(uniform[i, _FIRST_OTHER] * size)
        b = (a + 1 + int(uniform[i, _SECOND_OTHER] * (size - 1))) % size
        weight = mutation * (0.5 + uniform[i, _WEIGHT])
        forced = int(uniform[i, _FORCED_GENE] * (coordinates + 1))  # the last gene is the depth

        if uniform[i, _CROSS_DEPTH] < crossover or forced == coordinates:
            depth = L[i] * math.exp(weight * math.log(L[leader] / L[i] * L[a] / L[b]))
            new_L[i] = min(max(int(depth + 0.5), box.least_depth), most_depth)
        row = new_L[i] - box.least_depth
        for k in range(coordinates):
            if uniform[i, _CROSS_X + k] < crossover or forced == k:
                new_x[i, k] += weight * (x[leader, k] - x[i, k] + x[a, k] - x[b, k])
            new_x[i, k] = min(max(new_x[i, k], box.low[row, k]), box.high[row, k])
    return new_L, new_x
