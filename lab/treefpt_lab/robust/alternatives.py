"""Fitting the same data under each further effect, and under each other waiting law."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from treefpt.inference.choice import GROSS_MISFIT, HANDICAP, Solution, refined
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
        return 2 * self.solution.value + self.penalty(self.solution.problem.sample.arrived)


class Laws(NamedTuple):
    """Which other waiting laws may be tried."""

    unnamed: tuple[int, ...]  # the scenarios whose law the user left open
    steps: bool  # whether the times may count time steps

    def handicap(self, problem: Problem) -> float:
        return HANDICAP if self.steps and not problem.discrete else 0.0

    def variants(self, problem: Problem) -> Iterator[Problem]:
        own = problem.scenarios[0].law
        clock = not own.discrete or bool(own.params)  # without waits, steps have a parity that no clock gives
        for family in families().values():
            if self.unnamed and (self.steps if family.discrete else clock):
                new = Scenario(family.example(), True)
                scenarios = tuple(
                    new if i in self.unnamed else old for i, old in enumerate(problem.scenarios)
                )
                if (other := replace(problem, scenarios=scenarios)).has_meaning():
                    yield other


def fit_alternatives(plain: Solution, laws: Laws) -> list[Alternative]:
    """`plain` comes first."""
    found = [Alternative(plain, None, laws.handicap(plain.problem))]
    found += under_other_laws(found[0], found, laws)
    # An effect can pass for another law, and the reverse. So try each on the simplest law and the best.
    ranked = sorted(found, key=Alternative.score)
    simplest = next((one for one in ranked if _is_simple(one.solution.problem, laws.steps)), ranked[0])
    found += _with_each_effect(simplest, found)
    if ranked[0] is not simplest and ranked[0].score() < min(one.score() for one in found) + _CONTENDER:
        found += _with_each_effect(ranked[0], found)
    return found


def under_other_laws(one: Alternative, others: list[Alternative], laws: Laws) -> list[Alternative]:
    """The same effects with each law that was not yet tried with them."""
    done = {other.solution.problem.waiting for other in others if other.effect == one.effect}
    return [
        Alternative(_fit(problem, one.solution, others), one.effect, laws.handicap(problem))
        for problem in laws.variants(one.solution.problem)
        if problem.waiting not in done
    ]


def _is_simple(problem: Problem, steps: bool) -> bool:
    return problem.discrete == steps and all(law.memoryless for law, _ in problem.scenarios)


def _with_each_effect(host: Alternative, others: list[Alternative]) -> list[Alternative]:
    """But for those that the user named, and their kin: to name `memory` is to settle `memory_entering`."""
    problem, found = host.solution.problem, list[Alternative]()
    named = [EFFECTS[name] for name in problem.effects]
    for name, effect in EFFECTS.items():
        other = replace(problem, effects={**problem.effects, name: None})
        settled_by_user = any(issubclass(effect, one) or issubclass(one, effect) for one in named)
        if not settled_by_user and effect().shows_in(problem.sample.setup) and other.has_meaning():
            for reading in filter(None, (other, other.zeros_deleted(name))):
                found.append(Alternative(_fit(reading, host.solution, others + found), name, host.handicap))
    return found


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
    return refined(parent.likelihood.on(problem, nodes), run, hopeless=1.5 * rival + 30)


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
