"""The paper's estimator: differential evolution on the mean squared deviation R² of the Fourier modes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from treefpt.base.errors import Refusal
from treefpt.base.settings import EcfSettings
from treefpt.base.times import Times
from treefpt.base.values import HORIZON
from treefpt.inference.advice import advise
from treefpt.inference.candidates import one_family
from treefpt.inference.estimate import Estimate, Options, complete_times
from treefpt.inference.guesses import first_guesses
from treefpt.inference.modes import significant_modes
from treefpt.inference.objective import Objective
from treefpt.inference.problem import Problem
from treefpt.inference.search import Search
from treefpt.model.curve import Curve
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.descent import Loss, Minima, evaluate
from treefpt.numerics.nodes import Nodes
from treefpt.numerics.squares import squares


class Deviation(Objective):
    """N Σ |model − data|² over the significant modes."""

    def __init__(self, problem: Problem, data: Sequence[Times], settings: EcfSettings) -> None:
        super().__init__(problem)
        modes = [significant_modes(times, settings.threshold, settings.max_modes) for times in data]
        self._nodes = [Nodes(1j * omega) for omega, _ in modes]
        self.observed = np.concatenate([f for _, f in modes])
        self._n = float(min(times.n for times in data))
        if len(self.observed) < 2:
            raise Refusal("data: fewer than two Fourier modes stand out from the noise; use method='mle'")

    def quantities(self, curves: list[Curve]) -> Array:
        """Real and imaginary parts in turn."""
        parts = [curve.whole_transform(nodes) for curve, nodes in zip(curves, self._nodes, strict=True)]
        return (np.hstack(parts) if len(parts) > 1 else parts[0]).view(float)

    def loss(self, predicted: Array) -> Loss:
        return squares(predicted, self.observed.view(float), self._n)

    def report(self, value: Array) -> Array:
        return value / (self._n * len(self.observed))


def estimate(problems: Sequence[Problem], options: Options) -> Estimate:
    data, settings = complete_times(problems[0], "ecf", HORIZON), options.ecf
    problem, warnings = one_family(problems)
    deviation = Deviation(problem, data, settings)
    found = _minimum(deviation, settings, options.rng)
    for factor in 4, 16:
        # Noise adds at most 1 a mode. Far more means a misfit or a local minimum, so try harder.
        if found.value.min() > 2 * len(deviation.observed) + 10:
            again = _minimum(
                deviation, replace(settings, population=factor * settings.population), options.rng
            )
            found = again if again.value.min() < found.value.min() else found
    return Estimate(deviation, found, advise(problem, found, (int(found.L[found.best]),)) | warnings)


def _minimum(deviation: Deviation, settings: EcfSettings, rng: np.random.Generator) -> Minima:
    """Evolution finds the valley; then neighbouring depths are compared, each at its own minimum."""
    L, x, value = evolve(deviation, settings, rng)
    order = np.argsort(value, kind="stable")
    firsts = np.sort(np.unique(L[order], return_index=True)[1])[: settings.population // 5]
    fittest = order[firsts][np.argsort(L[order][firsts])]  # the best member at each of the best depths
    search = Search(deviation, reach=0.0)
    return search.explore(search.descend(L[fittest], x[fittest, None], np.inf))


def evolve(
    deviation: Deviation, settings: EcfSettings, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The last generation's L, x and values.

    The genes are (log L, x), so the ridge of equal mean is a plane, which differences of members follow.
    The first generation is spread over all depths and shapes of tree, each about as slow as the data.
    """
    problem, size = deviation.problem, settings.population
    span = math.log(problem.L[0] - 0.49), math.log(problem.L[1] + 0.49)
    log_depth = span[0] + (span[1] - span[0]) * (np.arange(size) + rng.random(size)) / size
    L = np.rint(np.exp(log_depth)).astype(np.int64)
    low, high = problem.box(np.arange(problem.L[0], problem.L[1] + 1))
    guesses = first_guesses(problem, L)
    mix, (a, b) = rng.random((size, 1)) * 0.5, rng.integers(guesses.shape[1], size=(2, size))
    x = (1 - mix) * guesses[np.arange(size), a] + mix * guesses[np.arange(size), b]
    x = x.clip(low[L - problem.L[0]], high[L - problem.L[0]])
    value = evaluate(deviation, L, x)
    for _ in range(settings.generations):
        ranks = value.argsort(kind="stable")
        if value[ranks[size // 2]] <= (1 + settings.tolerance) * value[ranks[0]]:
            break
        dice = rng.random((size, x.shape[1] + 6))
        new_L, new_x = _offspring(
            L, x, ranks, problem.L[0], low, high, settings.mutation, settings.crossover, dice
        )
        _select(L, x, value, new_L, new_x, evaluate(deviation, new_L, new_x))
    return L, x, value


@kernel
def _select(L: Array, x: Array, value: Array, new_L: Array, new_x: Array, new_value: Array) -> None:
    """Each child that is no worse takes the place of its parent."""
    for i in range(len(L)):
        if new_value[i] <= value[i]:
            L[i], value[i] = new_L[i], new_value[i]
            for k in range(x.shape[1]):
                x[i, k] = new_x[i, k]


@kernel
def _offspring(
    L: Array,
    x: Array,
    ranks: Array,
    first: int,
    low: Array,
    high: Array,
    mutation: float,
    crossover: float,
    dice: Array,
) -> tuple[Array, Array]:
    """DE/current-to-pbest/1/bin: toward one of the best quarter, plus a difference of two others."""
    size, genes = x.shape
    new_L, new_x = L.copy(), x.copy()
    for i in range(size):
        leader = ranks[int(dice[i, 0] * max(size // 4, 1))]
        a = int(dice[i, 1] * size)
        b = (a + 1 + int(dice[i, 2] * (size - 1))) % size
        f, forced = mutation * (0.5 + dice[i, 3]), int(dice[i, 4] * (genes + 1))
        if dice[i, 5] < crossover or forced == genes:
            depth = L[i] * math.exp(f * math.log(L[leader] / L[i] * L[a] / L[b]))
            new_L[i] = min(max(int(depth + 0.5), first), first + len(low) - 1)
        for k in range(genes):
            if dice[i, 6 + k] < crossover or forced == k:
                new_x[i, k] += f * (x[leader, k] - x[i, k] + x[a, k] - x[b, k])
            new_x[i, k] = min(max(new_x[i, k], low[new_L[i] - first, k]), high[new_L[i] - first, k])
    return new_L, new_x
