"""The models that allow for flaws: other waiting laws, effects and their pairs, obstacles, and targets."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from treefpt.base.values import MAX_FIT_DEPTH
from treefpt.inference.choice import HANDICAP, Solution
from treefpt.inference.goodness import POOR_FIT, goodness_of_fit
from treefpt.inference.problem import Problem, Scenario
from treefpt.inference.search import levels_up_to
from treefpt.model.parts import EFFECTS, families
from treefpt.model.target import Target
from treefpt_lab.output.progress import with_progress
from treefpt_lab.parts.inverse_gaussian import InverseGaussian
from treefpt_lab.robust.refit import ALLOWED, refit

_MARGIN = 2.0  # of evidence that a parameter needs beyond BIC's, since a dozen are tried
_TARGETS = 3  # the deepest level at which a target is tried
_BEYOND = 2  # an obstacle can make a tree look so many levels shallower
_CONTENDER = 10.0  # a law this close to the best score is also tried with each effect

OBSTACLES = ("trap", "barrier")
Place = tuple[str, int]  # the kind of an obstacle, and its level


class Alternative(NamedTuple):
    """One model, fitted at every plausible depth."""

    solution: Solution
    effects: tuple[str, ...] = ()  # those that it adds to the fit's own: none, one or two
    handicap: float = 0.0  # added to its score

    @property
    def place(self) -> Place | None:
        """Of the trap or the barrier that it adds."""
        levels = self.solution.problem.known
        return next(
            ((kind, int(levels[f"{kind}_level"])) for kind in self.effects if kind in OBSTACLES), None
        )

    def penalty(self, walkers: float) -> float:
        """What its parameters cost, in units of deviance."""
        return len(self.solution.problem.axes) * (math.log(walkers) + _MARGIN) + self.handicap

    def score(self) -> float:
        """The Bayesian information criterion, with a margin for each parameter. Lower is better."""
        return 2 * self.solution.value + self.penalty(self.solution.problem.sample.arrived)

    def aic(self) -> float:
        """Akaike's criterion, which asks far less of a parameter than `score` does."""
        return 2 * (self.solution.value + len(self.solution.problem.axes))

    def is_rejected(self) -> bool:
        return goodness_of_fit(*self.solution).pvalue < POOR_FIT


class Laws(NamedTuple):
    """Which other waiting laws may be tried, and whether other targets may."""

    unnamed: tuple[int, ...]  # the scenarios whose law the user left open
    steps: bool  # whether the times may count time steps
    targets: bool = False  # whether the user left the target open

    def handicap(self, problem: Problem) -> float:
        """Whole numbers are taken as counts of steps, unless the evidence for a clock is strong."""
        return HANDICAP if self.steps and not problem.discrete else 0.0

    def variants(self, problem: Problem) -> Iterator[Problem]:
        """The problem under each law that suits the data."""
        if not self.unnamed:
            return
        own = problem.scenarios[0].law
        clock = not own.discrete or bool(own.params)  # without waits, steps have a parity that no clock gives
        for family in families().values():
            scenarios = list(problem.scenarios)
            for i in self.unnamed:
                scenarios[i] = Scenario(family.example(), True)
            variant = replace(problem, scenarios=tuple(scenarios))
            suits = self.steps if family.discrete else clock
            if suits and variant.has_meaning():
                yield variant


def best_supported(tried: list[Alternative]) -> Alternative:
    """The model of the best score."""
    return min(tried, key=Alternative.score)


def closest(tried: list[Alternative]) -> Alternative:
    """The model of the highest likelihood, however many parameters it has."""
    return min(tried, key=lambda one: one.solution.value)


def allowed_rise(tried: list[Alternative], laws: Laws) -> float:
    """`ALLOWED` for each departure that the best model needs: an effect, or a law with a shape to fit.

    Data that need several are likely to hold one more that no model has.
    """
    best = best_supported(tried)
    scenarios = best.solution.problem.scenarios
    shaped = any(len(scenarios[i].law.params) > 1 for i in laws.unnamed)
    return ALLOWED * max(len(best.effects) + shaped, 1)


def stand_in(tried: list[Alternative], laws: Laws) -> Alternative | None:
    """The model that stands for waiting laws that are not on the list, if the data may have one.

    Two departures can imitate such a law, log-normal waits for example, and then give a wrong bias. The
    inverse Gaussian gives the right one, though it misses the earliest arrivals and so fits less well.
    """
    if allowed_rise(tried, laws) > ALLOWED:
        for one in tried:
            is_it = not one.effects and one.solution.waiting == InverseGaussian.name
            if is_it and one.score() < _simplest(tried, laws).score():
                return one
    return None


def fit_alternatives(plain: Solution, laws: Laws) -> list[Alternative]:
    """All the models to compare, with `plain` first."""
    tried = [Alternative(plain, (), laws.handicap(plain.problem))]
    for one in with_progress(_further_models(tried, laws), "Please wait: {} alternative models fitted"):
        tried.append(one)
    return tried


def _further_models(tried: list[Alternative], laws: Laws) -> Iterator[Alternative]:
    """Which model comes next depends on those before it, so the caller adds each to `tried`."""
    yield from _under_other_laws(tried[0], tried, laws, only_simpler=False)

    # An effect can pass for another law, and the reverse. So try each on the simplest law and on the best.
    best_law = best_supported(tried)
    simplest = _simplest(tried, laws)
    yield from _with_each_effect(simplest, tried)
    on_simplest = [one for one in tried if one.effects]
    hosts = [simplest]
    if best_law is not simplest and best_law.score() < best_supported(tried).score() + _CONTENDER:
        hosts.append(best_law)
        yield from _with_each_effect(best_law, tried)
    for host in hosts:
        yield from _with_each_obstacle(host, tried)

    if laws.targets:
        yield from _with_each_target(simplest, tried)

    best = best_supported(tried)
    if not best.effects:
        return
    # A law's shape may have been standing in for the effect, so simpler laws get another chance.
    yield from _under_other_laws(best, tried, laws, only_simpler=not best.is_rejected())
    # Data that show one flaw may well have two. On clean data, pairs would only double the set.
    singles = [one for one in tried if one.effects and not one.place and not _is_costly(one)]
    hosts = [min(singles, key=Alternative.aic)] if singles else []
    if on_simplest:  # the shape may also have been standing in for the second effect
        hosts.append(closest(on_simplest))
    if best_supported(tried).place:
        hosts = [best_supported(tried), *hosts[:1]]
    for host in {id(one): one for one in hosts}.values():
        yield from _with_each_effect(host, tried)

    # If the data do call for a second flaw, it may be an obstacle at any level.
    best = best_supported(tried)
    if len(best.effects) == 2 or best.is_rejected():
        firsts = [one for one in singles if one.effects[0] in best.effects] or singles
        if firsts:
            yield from _with_each_obstacle(best_supported(firsts), tried)


def _is_costly(host: Alternative) -> bool:
    """Uneven speeds on a law with a shape. That is two departures already, and a third takes seconds each."""
    return "uneven_speed" in host.effects and any(
        len(law.params) > 1 for law, _ in host.solution.problem.scenarios
    )


def _simplest(tried: list[Alternative], laws: Laws) -> Alternative:
    """The best of the models with memoryless waits and no further effect."""

    def is_simple(problem: Problem) -> bool:
        return problem.discrete == laws.steps and all(law.memoryless for law, _ in problem.scenarios)

    bare = [
        one
        for one in tried
        if not one.effects and one.solution.problem.target == tried[0].solution.problem.target
    ]
    return best_supported([one for one in bare if is_simple(one.solution.problem)] or bare)


def _under_other_laws(
    host: Alternative, tried: list[Alternative], laws: Laws, only_simpler: bool
) -> Iterator[Alternative]:
    """The host's effects under each law that was not yet tried with them."""
    done = {one.solution.problem.waiting for one in tried if one.effects == host.effects}
    most_parameters = len(host.solution.problem.axes) - 1 if only_simpler else math.inf
    for problem in laws.variants(host.solution.problem):
        if problem.waiting not in done and len(problem.axes) <= most_parameters:
            yield Alternative(_fit(problem, host.solution, tried), host.effects, laws.handicap(problem))


def _with_each_effect(host: Alternative, tried: list[Alternative]) -> Iterator[Alternative]:
    """The host with each further effect that the data could show.

    Those that it has, and their kin, are settled: to name `memory` is to leave out `memory_entering`.
    """
    problem = host.solution.problem
    present = [EFFECTS[name] for name in problem.effects]
    for name, effect in EFFECTS.items():
        settled = any(issubclass(effect, one) or issubclass(one, effect) for one in present)
        wider = replace(problem, effects={**problem.effects, name: effect.unasked_bounds})
        if (
            settled
            or effect.partner
            or not effect().shows_in(problem.sample.setup)
            or not wider.has_meaning()
        ):
            continue
        for reading in filter(None, (wider, wider.zeros_deleted(name))):
            yield Alternative(_fit(reading, host.solution, tried), (*host.effects, name), host.handicap)


def _with_each_obstacle(host: Alternative, tried: list[Alternative]) -> Iterator[Alternative]:
    """The host with a trap or a barrier, at each level that a tree of a plausible depth has."""
    problem = host.solution.problem
    for kind in OBSTACLES:
        wider = replace(problem, effects={**problem.effects, kind: None})
        if kind in problem.effects or not wider.has_meaning():
            continue
        short = EFFECTS[f"{kind}_level"].short_of_the_leaves
        values: dict[int, float] = {}
        while level := _next_level(values, min(_deepest(tried) + _BEYOND, problem.L[1]) - short):
            depths = max(problem.L[0], level + short), problem.L[1]
            placed = replace(wider, L=depths, effects={**wider.effects, f"{kind}_level": float(level)})
            done = [one for one in tried if one.solution.problem.effects == placed.effects]
            same = [one for one in done if one.solution.problem.waiting == placed.waiting]
            solution = same[0].solution if same else _fit(placed, host.solution, tried, near=True)
            values[level] = solution.value
            if not same:
                yield Alternative(solution, (*host.effects, kind), host.handicap)


def _with_each_target(host: Alternative, tried: list[Alternative]) -> Iterator[Alternative]:
    """The host with its target at an inner node of a binary tree. It needs more evidence than a parameter."""
    problem = host.solution.problem
    price = math.log(problem.sample.arrived) + _MARGIN + HANDICAP
    is_rejected = host.is_rejected()  # if not, deeper targets are tried only while they come close
    readings = (False, True) if 1 in problem.sample.setup.starts else (False,)
    for from_parent in readings:
        for level in range(1, min(_TARGETS, problem.L[1]) + 1):
            depths = max(problem.L[0], level), problem.L[1]
            moved = replace(problem, L=depths, target=Target(level, from_parent=from_parent))
            if not moved.has_meaning():
                return
            solution = _fit(moved, host.solution, tried)
            yield Alternative(solution, (), host.handicap + price)
            if solution.value > host.solution.value + _CONTENDER and not is_rejected:
                break


def _deepest(tried: list[Alternative]) -> int:
    """Of the depths that the models tried so far allow."""
    ceiling = closest(tried).solution.value + ALLOWED
    return max(int(found.L[found.value <= ceiling].max(initial=1)) for (_, found), *_ in tried)


def _next_level(values: dict[int, float], last: int) -> int | None:
    """From the root outward. Then the neighbours of the best level, if that stands out from the rest."""
    wanted = levels_up_to(MAX_FIT_DEPTH)
    if values and min(values.values()) < max(values.values()) - 2 * ALLOWED:
        best = min(values, key=values.__getitem__)
        wanted += [best - 1, best + 1]
    return next((level for level in wanted if 1 <= level <= last and level not in values), None)


def _fit(problem: Problem, parent: Solution, tried: list[Alternative], near: bool = False) -> Solution:
    return refit(problem, parent, closest(tried).solution.value, near)
