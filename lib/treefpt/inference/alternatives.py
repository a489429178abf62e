"""Fitting the same data under each further effect, and under each other waiting law."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from treefpt.inference.choice import GROSS_MISFIT, HANDICAP, Solution, settled
from treefpt.inference.guesses import inherited, valleys
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.problem import Problem, Scenario
from treefpt.inference.search import Search, ladder
from treefpt.model.parts import EFFECTS, families
from treefpt.numerics.descent import Minima
from treefpt.numerics.inverter import FEWEST_NODES

ALLOWED = 3.0  # half of 6: the rise of the objective above the best of all models that ends the robust set
_MARGIN = 2.0  # of evidence that a parameter needs beyond BIC's, since a dozen are tried
_CONTENDER = 10.0  # a law this close to the best BIC is also tried with each effect


class Alternative(NamedTuple):
    solution: Solution
    effect: str | None  # the one that it adds to the fit's own
    handicap: float = 0.0

    def penalty(self, walkers: float) -> float:
        """What its parameters cost, in units of twice the objective."""
        return len(self.solution.problem.axes) * (math.log(walkers) + _MARGIN) + self.handicap

    def score(self) -> float:
        """Lower is better."""
        return 2 * self.solution.value + self.penalty(self.solution.problem.design.arrived)


def fit_alternatives(plain: Solution, any_law: bool, steps: bool) -> list[Alternative]:
    """`plain` comes first. `any_law` lets the law change, and `steps` says that it may count time steps."""
    found = [Alternative(plain, None, HANDICAP * (steps and not plain.problem.discrete))]
    found += under_other_laws(found[0], found, steps) if any_law else []
    # An effect can pass for another law, and the reverse. So try each on the simplest law and the best.
    laws = sorted(found, key=Alternative.score)
    simple = [one for one in laws if one.solution.problem.scenarios[0].law.memoryless]
    simplest = next((one for one in simple if one.solution.problem.discrete == steps), laws[0])
    for host in [simplest] + [laws[0]] * (laws[0] is not simplest):
        if host is simplest or host.score() < min(one.score() for one in found) + _CONTENDER:
            for name, problem in _with_each_effect(host.solution.problem):
                found.append(Alternative(_fit(problem, host.solution, found), name, host.handicap))
    return found


def under_other_laws(one: Alternative, others: list[Alternative], steps: bool) -> list[Alternative]:
    """The same effects with each other law that was not yet tried with them."""
    done = {other.solution.waiting for other in others if other.effect == one.effect}
    problems = (
        problem for problem in _other_laws(one.solution.problem, steps) if problem.waiting not in done
    )
    return [
        Alternative(
            _fit(problem, one.solution, others), one.effect, HANDICAP * (steps and not problem.discrete)
        )
        for problem in problems
    ]


def _other_laws(problem: Problem, steps: bool) -> Iterator[Problem]:
    own = problem.scenarios[0].law
    clock = not own.discrete or bool(own.params)  # without waits, all steps have a parity that no clock gives
    for family in families().values():
        if steps if family.discrete else clock:
            other = replace(problem, scenarios=(Scenario(family.example(), True),))
            if other.has_meaning():
                yield other


def _with_each_effect(problem: Problem) -> Iterator[tuple[str, Problem]]:
    for name, effect in EFFECTS.items():
        if name not in problem.effects and effect().shows_in(problem.design.setup):
            other = replace(problem, effects={**problem.effects, name: None})
            if other.has_meaning():
                yield from ((name, one) for one in (other, other.zeros_deleted(name)) if one)


def _fit(problem: Problem, parent: Solution, others: list[Alternative]) -> Solution:
    """With the parent's law, from the parent's minima; else from first guesses."""
    rival = min(one.solution.value for one in others)

    def run(likelihood: Likelihood) -> Minima:
        search = Search(likelihood, reach=1.3 * ALLOWED, rival=rival)
        if problem.scenarios != parent.problem.scenarios:
            return replace(search, tries=valleys(problem)).run()
        if any(axis.whole for axis in problem.axes):
            return search.run()
        known = parent.found.lowest()
        seeds = known.take(np.flatnonzero(np.isin(known.L, [*ladder(*problem.L), parent.depth])))
        return search.explore(search.descend(seeds.L, inherited(problem, parent.problem, seeds.x), rival))

    nodes = parent.likelihood.nodes if parent.value < GROSS_MISFIT else FEWEST_NODES
    return settled(parent.likelihood.on(problem, nodes), run, hopeless=1.5 * rival + 30)


def widened(one: Alternative, rise: float) -> Alternative:
    """With every depth tried that may lie within `rise` of its own best."""
    likelihood, found = one.solution
    if any(axis.whole for axis in likelihood.problem.axes):
        best = found.lowest()
        column = next(k for k, axis in enumerate(likelihood.problem.axes, 1) if axis.whole)
        search = Search(likelihood, reach=1.3 * rise, pinned=(column, best.x[best.best, column]))
        return one._replace(solution=Solution(likelihood, found.join(search.explore(best))))
    search = Search(likelihood, reach=1.3 * rise)
    return one._replace(solution=Solution(likelihood, search.explore(found)))
