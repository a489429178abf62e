"""The paper's estimator (Sec. V): differential evolution on the mean squared deviation R² of Fourier modes.

`modes.py` measures the empirical characteristic function, `Deviation` is R², and `evolution.py` minimises it.
"""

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
from treefpt.inference.evolution import evolve
from treefpt.inference.modes import significant_modes
from treefpt.inference.objective import Objective
from treefpt.inference.problem import Problem
from treefpt.inference.search import Search
from treefpt.model.curve import Curve
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Loss, Minima
from treefpt.numerics.nodes import Nodes
from treefpt.numerics.squares import squares

_LARGER_POPULATIONS = 4, 16  # factors for the restarts
_MEMBERS_A_DEPTH = 5  # one depth is polished for so many members of the population


class Deviation(Objective):
    """R² = Σ |model − data|² / |Ω| over the significant modes Ω: Eq. (16) of Kreten et al. (2025).

    The search sees N·|Ω|·R² for N walkers, to which noise adds at most 1 a mode.
    """

    def __init__(self, problem: Problem, data: Sequence[Times], settings: EcfSettings) -> None:
        super().__init__(problem)
        modes = [significant_modes(times, settings.threshold, settings.max_modes) for times in data]
        self._nodes = [Nodes(1j * omega) for omega, _ in modes]
        self._walkers = float(min(times.n for times in data))
        self.observed = np.concatenate([f for _, f in modes])
        if len(self.observed) < 2:
            raise Refusal("data: fewer than two Fourier modes stand out from the noise; use method='mle'")

    def quantities(self, curves: list[Curve]) -> Array:
        """The model's characteristic function at each mode: real and imaginary parts in turn."""
        parts = [curve.whole_transform(nodes) for curve, nodes in zip(curves, self._nodes, strict=True)]
        return np.concatenate(parts, axis=1).view(float)

    def loss(self, predicted: Array) -> Loss:
        return squares(predicted, self.observed.view(float), self._walkers)

    def report(self, value: Array) -> Array:
        return value / (self._walkers * len(self.observed))


def estimate(problems: Sequence[Problem], options: Options) -> Estimate:
    """The tree and waiting law of lowest R²."""
    settings = options.ecf
    data = complete_times(problems[0], "ecf", HORIZON)
    problem, warnings = one_family(problems)
    deviation = Deviation(problem, data, settings)
    found = _minimum(deviation, settings, options.rng)

    # Far more than noise gives means a misfit or a local minimum. Try harder, to rule out the second.
    well_above_noise = 2 * len(deviation.observed) + 10
    for factor in _LARGER_POPULATIONS:
        if settings.polish and found.value.min() > well_above_noise:
            larger = replace(settings, population=factor * settings.population)
            again = _minimum(deviation, larger, options.rng)
            found = min(found, again, key=lambda minima: minima.value.min())

    depth = int(found.L[found.best])
    return Estimate(deviation, found, advise(problem, found, (depth,)) | warnings)


def _minimum(deviation: Deviation, settings: EcfSettings, rng: np.random.Generator) -> Minima:
    """Evolution finds the valley. Then neighbouring depths are compared, each at its own minimum."""
    L, x, value = evolve(deviation, settings, rng)
    if not settings.polish:
        no_curvature = np.zeros((*x.shape, x.shape[1]))
        return Minima(L, x, value, no_curvature, *deviation.problem.box(L)).lowest()
    fittest_at: dict[int, int] = {}  # the best member at each depth, best depths first
    for member in np.argsort(value, kind="stable"):
        fittest_at.setdefault(L[member], member)
    best_depths = list(fittest_at)[: settings.population // _MEMBERS_A_DEPTH]
    members = [fittest_at[depth] for depth in sorted(best_depths)]
    search = Search(deviation, reach=0.0)
    return search.explore(search.descend(L[members], x[members, None], np.inf))
