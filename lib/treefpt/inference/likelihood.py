"""The joint likelihood of all data sets: the sum of one term for each."""

import itertools
from collections.abc import Sequence

import numpy as np

from treefpt.inference.objective import Objective
from treefpt.inference.observed.observed import Observed
from treefpt.inference.problem import Problem
from treefpt.model.curve import Curve
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Loss
from treefpt.numerics.inverter import FEWEST_NODES


class Likelihood(Objective):
    """The negative log-likelihood, less that of a perfect fit. Models compare only on the same `parts`."""

    def __init__(self, problem: Problem, parts: Sequence[Observed] = (), nodes: int = FEWEST_NODES) -> None:
        super().__init__(problem, nodes)
        self.parts = parts or [
            problem.sample.observe(data, problem.scenarios[problem.scenario_of(i)].law.discrete, None)
            for i, data in enumerate(problem.data)
        ]
        ends = itertools.accumulate((part.size for part in self.parts), initial=0)
        self._columns = [slice(first, last) for first, last in itertools.pairwise(ends)]

    def on(self, problem: Problem, nodes: int = FEWEST_NODES) -> "Likelihood":
        """That of another model, or with another resolution, on the same cells."""
        return Likelihood(problem, self.parts, nodes)

    def quantities(self, curves: list[Curve]) -> Array:
        predicted = [part.predict(curve) for part, curve in zip(self.parts, curves, strict=True)]
        return np.concatenate(predicted, axis=1)

    def loss(self, predicted: Array) -> Loss:
        if len(self.parts) == 1:
            return self.parts[0].loss(predicted)
        pairs = zip(self.parts, self._columns, strict=True)
        losses = [part.loss(predicted[:, columns].copy()) for part, columns in pairs]
        values, slopes, curvatures = zip(*losses, strict=True)
        return sum(values[1:], values[0]), np.concatenate(slopes, axis=1), np.concatenate(curvatures, axis=1)

    def report(self, value: Array) -> Array:
        return value + sum(part.constant for part in self.parts)
