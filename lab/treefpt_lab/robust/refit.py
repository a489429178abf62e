"""Fitting one more model, cheaply: it starts from a simpler one, and finds only the ends of its set."""

from dataclasses import replace
from typing import Any

import numpy as np

from treefpt.inference.choice import Solution, refined
from treefpt.inference.guesses import first_guesses, inherited, valleys
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.problem import Problem
from treefpt.inference.search import Search, ladder
from treefpt.numerics.descent import Minima

ALLOWED = 2.5  # the fall in log-likelihood, from the closest of all models, that ends the set of depths
_REACH = 1.3  # a search looks so many times further than a set reaches
_TOLERANCE = 3e-3  # of a minimum; a flat valley would take hundreds of steps to gain less
_COARSE_ERROR = 30.0  # a depth this far above the best is not tried again with a finer inversion


def refit(problem: Problem, parent: Solution, rival: float, near: bool = False) -> Solution:
    """From the parent's minima if it has the same law, and else from first guesses.

    `rival` is the lowest value of any model so far. With `near`, the search begins only at depths near the
    parent's, and spreads from there.
    """
    pinned = _whole_size(problem, parent)

    coarser: list[Minima] = []  # what each resolution of the inversion has found

    def run(likelihood: Likelihood) -> Minima:
        search = _search(likelihood, ALLOWED, rival=rival, pinned=pinned)
        if coarser and not any(axis.whole for axis in problem.axes):
            seeds = coarser[-1].take(coarser[-1].within(_COARSE_ERROR))
            found = search.explore(search.descend(seeds.L, seeds.x[:, None], rival))
        elif problem.target != parent.problem.target:  # which makes a tree look far shallower
            L = search.first_depths(int(np.clip(2 * parent.depth + 8, *problem.L)))
            found = search.explore(search.descend(L, first_guesses(problem, L), rival, tries=2))
        elif problem.scenarios != parent.problem.scenarios:
            levels = {column: at for column, at in pinned.items() if not problem.axes[column - 1].in_steps}
            found = replace(search, tries=valleys(problem), pinned=levels).run()
        elif len(pinned) < sum(axis.whole for axis in problem.axes):
            found = search.run()
        else:
            known = parent.found.lowest()
            L = np.unique(np.clip([*ladder(*parent.problem.L), parent.depth], *problem.L))
            if near:
                L = L[(max(1.5 * parent.depth, L[0]) >= L) & (parent.depth / 2 <= L)]
            seeds = known.take(np.searchsorted(known.L, L).clip(max=len(known.L) - 1))._replace(L=L)
            found = search.explore(
                search.descend(seeds.L, inherited(problem, parent.problem, seeds.x), rival)
            )
        coarser.append(found)
        return found

    hopeless = 1.5 * rival + 30  # no finer inversion would bring such a model into the set
    return refined(parent.likelihood.on(problem), run, hopeless)


def _whole_size(problem: Problem, parent: Solution) -> dict[int, float]:
    """The columns and coordinates that hold whole sizes, such as a delay in steps, at the parent's best."""
    best = parent.problem.values(parent.depth, parent.found.x[parent.found.best])
    whole = [(column, axis) for column, axis in enumerate(problem.axes, 1) if axis.whole]
    return {
        column: axis.coordinate(best[axis.param.name]) for column, axis in whole if axis.param.name in best
    }


def widened(solution: Solution, rise: float) -> Solution:
    """With every depth tried that may lie within `rise` of its own best."""
    likelihood, found = solution
    pinned = _whole_size(likelihood.problem, solution)
    search = _search(likelihood, rise, pinned=pinned)
    if pinned:
        return Solution(likelihood, found.join(search.explore(found.lowest())))
    return Solution(likelihood, search.explore(found))


def _search(likelihood: Likelihood, rise: float, **options: Any) -> Search:
    """Looks for the ends of the depths within `rise` of the best, or at every depth if that is infinite."""
    return Search(
        likelihood,
        reach=_REACH * rise,
        flat=rise / 2 if rise < np.inf else -np.inf,
        tolerance=_TOLERANCE,
        **options,
    )
