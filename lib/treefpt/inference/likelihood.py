"""The joint likelihood of all data sets."""

from collections.abc import Sequence

import numpy as np

from treefpt.inference.design import Data
from treefpt.inference.objective import Objective
from treefpt.inference.observed.observed import Observed
from treefpt.inference.observed.walkers import Walkers
from treefpt.inference.problem import Problem
from treefpt.model.curve import Curve
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Loss
from treefpt.numerics.inverter import FEWEST_NODES
from treefpt_lab.observed.interval_censored import Looks
from treefpt_lab.observed.readings import Readings
from treefpt_lab.observed.signal import Signal


def observe(data: Data, steps: bool, dt: float | None = None) -> Observed:
    """`steps` says that the times count time steps; `dt` overrides the frame of the data."""
    if isinstance(data, Signal):
        return Readings(data)
    return Walkers(data, steps, dt) if data.lower is None else Looks(data, steps)


class Likelihood(Objective):
    """Models can be compared only on the same `parts`."""

    def __init__(self, problem: Problem, parts: Sequence[Observed] = (), nodes: int = FEWEST_NODES) -> None:
        super().__init__(problem, nodes)
        laws = [problem.scenarios[problem.scenario_of(i)].law for i in range(len(problem.data))]
        self.parts = parts or [
            observe(data, law.discrete) for data, law in zip(problem.data, laws, strict=True)
        ]
        ends = np.cumsum([0, *(part.size for part in self.parts)]).tolist()
        self._columns = [slice(*ends[i : i + 2]) for i in range(len(self.parts))]

    def on(self, problem: Problem, nodes: int = FEWEST_NODES) -> "Likelihood":
        """Of another model, or with another resolution, on the same cells."""
        return Likelihood(problem, self.parts, nodes)

    def quantities(self, curves: list[Curve]) -> Array:
        predicted = [part.predict(curve) for part, curve in zip(self.parts, curves, strict=True)]
        return np.concatenate(predicted, axis=1) if len(predicted) > 1 else predicted[0]

    def loss(self, predicted: Array) -> Loss:
        if len(self.parts) == 1:
            return self.parts[0].loss(predicted)
        pairs = zip(self.parts, self._columns, strict=True)
        values, slopes, curvatures = zip(
            *(part.loss(predicted[:, at].copy()) for part, at in pairs), strict=True
        )
        return sum(values[1:], values[0]), np.concatenate(slopes, axis=1), np.concatenate(curvatures, axis=1)

    def report(self, value: Array) -> Array:
        return value + sum(part.constant for part in self.parts)
