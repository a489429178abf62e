"""What an estimator minimises: a loss on what the models predict for the data."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from treefpt.inference.problem import Problem, Trial
from treefpt.model.curve import Curve
from treefpt.model.derived import Shifted
from treefpt.model.model import Model
from treefpt.model.walk import Walk
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Loss
from treefpt.numerics.inverter import FEWEST_NODES, Inverter


class Objective(ABC):
    """Scaled like a negative log-likelihood, so that a rise of ½ is one standard deviation.

    An estimator says which `quantities` of the model it compares with the data, and by what `loss`. Each row
    of an array is one trial point. `nodes` sets the resolution of any inversion of a transform.
    """

    def __init__(self, problem: Problem, nodes: int = FEWEST_NODES) -> None:
        self.problem, self.nodes = problem, nodes
        self._inverters = [
            problem.models[problem.scenario_of(i)].inverter(problem.sample.earliest, nodes)
            for i in range(len(problem.data))
        ]

    @abstractmethod
    def quantities(self, curves: list[Curve]) -> Array:
        """[row, quantity] of what is compared with the data, from a curve for each data set."""

    @abstractmethod
    def loss(self, predicted: Array) -> Loss:
        """The value of each row, with its slope and curvature in each quantity."""

    def report(self, value: Array) -> Array:
        """The value as the user sees it."""
        return value

    def curves(self, trial: Trial, inverters: list[Inverter] | None = None) -> list[Curve]:
        """The distribution of the recorded time in each data set."""
        problem = self.problem
        curves = []
        for i, inverter in enumerate(inverters or self._inverters):
            model, rows = trial[problem.scenario_of(i)]
            curve = model.curve(rows, problem.data[i].start, inverter, problem.sample.ends[i] + problem.lag)
            if problem.lag:
                curve = Shifted(curve, np.full(1, -problem.lag))
            curves.append(curve)
        return curves

    def curves_at(self, L: Array, x: Array) -> list[Curve]:
        return self.curves(self.problem.trial(L, x))

    def predict(self, L: Array, x: Array) -> Array:
        return self.quantities(self.curves_at(L, x))

    def value_of(self, walks: Sequence[Walk]) -> float:
        """As reported, for any walk in each scenario, whatever the search holds fixed."""
        trial = [
            (Model(walk.law, walk.model.effects, target=self.problem.target), walk.rows) for walk in walks
        ]
        models = (trial[self.problem.scenario_of(i)][0] for i in range(len(self.problem.data)))
        inverters = [model.inverter(self.problem.sample.earliest, self.nodes) for model in models]
        value, _, _ = self.loss(self.quantities(self.curves(trial, inverters)))
        return float(self.report(value)[0])

    @property
    def inverts(self) -> bool:
        """Whether any value so far came from inverting a transform, and so depends on `nodes`."""
        return any(inverter.used for inverter in self._inverters)
