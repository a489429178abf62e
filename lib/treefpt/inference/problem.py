"""What a fit searches: the data, their models, and which parameters are known, bounded or free.

At each depth a point is x = (the chart's log mean hops, then a coordinate for each of `axes`).
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from treefpt.base.errors import NoMeaning
from treefpt.base.parameters import Param
from treefpt.inference import chart
from treefpt.inference.sample import Data, Sample
from treefpt.model.cayley import CayleyTree
from treefpt.model.effects.effect import Effect, LevelEffect
from treefpt.model.effects.sizes import Size
from treefpt.model.model import Model, Rows, in_order
from treefpt.model.parts import PARAMS
from treefpt.model.target import OffRootTree, Target
from treefpt.model.waiting.geometric import NoWaiting
from treefpt.model.waiting.law import Law
from treefpt.model.walk import FittedSizes, Walk
from treefpt.numerics.compiled import Array

RISE = 1.920729410347062  # of the objective at the end of a 95% range: half of χ²'s 3.84
_SMALL_SAMPLE = 15  # calibrated at 100 walkers on the paper's grid
_LEAST_P = 1e-30

Bounds = tuple[float, float]
Trial = list[tuple[Model, Rows]]  # for each scenario, its model and the rows of values to try


def corrected_rise(arrived: int) -> float:
    """`RISE`, and more in small samples. The correction has Bartlett's form."""
    return RISE * (1 + _SMALL_SAMPLE / max(arrived, _SMALL_SAMPLE))


class Scenario(NamedTuple):
    """A waiting law. The paper's Sec. IV has several such scenarios on one tree."""

    law: Law
    free: bool  # whether the fit replaces the law's values


class Axis(NamedTuple):
    """A parameter that the search moves."""

    param: Param
    scenario: int | None  # whose law it belongs to; None for an effect
    unit: float
    low: float  # coordinates, as are the starts
    high: float
    starts: tuple[float, ...]
    whole: bool = False  # the search must try whole values one by one
    in_steps: Effect | None = None  # in discrete time, the effect that says what a size amounts to

    @classmethod
    def of(
        cls, param: Param, scenario: int | None, unit: float = 1.0, bounds: Bounds | None = None
    ) -> "Axis":
        """`bounds` are values in units of `unit`."""
        low, high = sorted(float(param.scale.coordinate(end)) for end in bounds or param.search or ())
        starts = (min(max(float(param.scale.coordinate(start)), low), high) for start in param.starts)
        return cls(param, scenario, unit, low, high, tuple(starts))

    def value(self, coordinate: Any) -> Any:
        value = self.param.scale.value(coordinate) * self.unit
        return np.rint(value) if self.whole else value

    def reported(self, coordinate: float) -> float:
        """The value as the user sees it."""
        value = float(self.value(coordinate))
        return float(self.in_steps.in_steps(value)) if self.in_steps else value

    def coordinate(self, value: Any) -> Any:
        return self.param.scale.coordinate(value / self.unit)


@dataclass(frozen=True, eq=False)
class Problem:
    """The data, and the family of models to fit to them, with the bounds on L and p."""

    sample: Sample
    scenarios: tuple[Scenario, ...]  # one for all the data, or one for each set
    L: tuple[int, int]
    p: Bounds
    effects: Mapping[str, Size] = field(default_factory=dict)
    lag: float = 0.0  # by which the recorded times fall short of the true ones
    target: Target | None = None  # None is the root

    @property
    def data(self) -> tuple[Data, ...]:
        return self.sample.data

    def on_data(self, data: Iterable[Data]) -> "Problem":
        """The same problem for other data sets."""
        return replace(self, sample=replace(self.sample, data=tuple(data)))

    def scenario_of(self, data_set: int) -> int:
        """The index of a data set's waiting law."""
        return data_set % len(self.scenarios)

    @cached_property
    def models(self) -> list[Model]:
        """Of each scenario."""
        effects = tuple(e for e in in_order(self.effects) if self.effects[e.param.name] != e.absent)
        return [Model(law, effects, target=self.target) for law, _ in self.scenarios]

    @property
    def waiting(self) -> str | tuple[str, ...]:
        """The law's name, or each scenario's."""
        names = tuple(law.name for law, _ in self.scenarios)
        return names if len(names) > 1 else names[0]

    def check(self) -> None:
        """Refuses an effect that has no meaning with a law, or with the target."""
        for model in self.models:
            for effect in model.effects:
                if self.target and isinstance(effect, LevelEffect):
                    raise NoMeaning(f"{effect.param.name} has no meaning with a target that is not the root")
                effect.check(model.law, self.known.get(effect.param.name))

    def has_meaning(self) -> bool:
        """Whether `check` would pass."""
        try:
            self.check()
        except NoMeaning:
            return False
        return True

    def zeros_deleted(self, effect: str) -> "Problem | None":
        """The other reading of an unseen beginning, if `effect` is a fitted one and the times are frames.

        Frames may be counted from 0, and then the first is lost to whoever deletes the rows with t = 0.
        """
        frame = self.sample.first_frame
        if (
            frame
            and not self.lag
            and self.effects[effect] is None
            and PARAMS[effect].relative_to == "earliest"
        ):
            return replace(self, effects={**self.effects, effect: (frame, 2 * frame)}, lag=frame)
        return None

    @cached_property
    def known(self) -> dict[str, float]:
        """The effects of known size."""
        return {name: size for name, size in self.effects.items() if isinstance(size, float)}

    @cached_property
    def discrete(self) -> bool:
        return any(law.discrete for law, _ in self.scenarios)

    @property
    def threshold(self) -> float:
        """The rise of the objective that ends a 95% range."""
        return corrected_rise(self.sample.arrived)

    @cached_property
    def axes(self) -> list[Axis]:
        """Those of each free law, then those of the effects."""
        laws = [
            Axis.of(param, i) for i, (law, free) in enumerate(self.scenarios) if free for param in law.params
        ]
        free = [effect for effect in self.models[0].effects if effect.param.name not in self.known]
        return laws + [self._effect_axis(effect) for effect in free]

    def _effect_axis(self, effect: Effect) -> Axis:
        param = effect.param
        unit = self._time_unit(param) ** param.time_power
        low, high = param.search or (0, 0)
        bounds = self.effects[param.name]
        if isinstance(bounds, tuple):
            # No bound of the user's can pass the first arrival or undercut the last.
            least = low if param.relative_to == "latest" else -np.inf
            most = high if param.relative_to in ("onset", "earliest") else np.inf
            low = max(bounds[0] / unit, least)
            high = min(bounds[1] / unit, most)
            if low > high:
                raise ValueError(f"{param.name}: the bounds leave no room for the arrival at {unit:g}")
        if effect.is_level:
            levels = max(low, 1), max(min(high, self.L[1] - effect.short_of_the_leaves), 1)
            return Axis.of(param, None, unit, levels)._replace(whole=True)
        if not self.discrete:
            return Axis.of(param, None, unit, (low, high))
        if effect.whole_steps:  # it ends at least one step before the first arrival
            high = max(min(high, 1 - 1 / unit), low)
        return Axis.of(param, None, unit, (low, high))._replace(whole=effect.whole_steps, in_steps=effect)

    def _time_unit(self, param: Param) -> float:
        """The time of the data that a parameter's search is laid out against."""
        match param.relative_to:
            case "onset" if any(effect.arrives_early for effect in self.models[0].effects):
                return self.sample.first_median
            case "onset" | "earliest":
                return self.sample.earliest + self.lag
            case "typical":
                return self.sample.typical
            case "latest":
                return self.sample.latest + self.lag
        return 1.0

    def label(self, name: str, scenario: int | None) -> str:
        """Such as `q`, or `q[1]` where each data set has its own."""
        return name if scenario is None or len(self.scenarios) == 1 else f"{name}[{scenario}]"

    @cached_property
    def names(self) -> list[str]:
        """Of the axes."""
        return [self.label(axis.param.name, axis.scenario) for axis in self.axes]

    def box(self, L: Array) -> tuple[Array, Array]:
        """[depth, coordinate] of the lower and the upper bounds."""
        low, high = np.empty((2, len(L), 1 + len(self.axes)))
        low[:, 1:], high[:, 1:] = [axis.low for axis in self.axes], [axis.high for axis in self.axes]
        low[:, 0] = chart.log_mean_hops(L, np.full(len(L), self.p[1]), 0)
        slowest = chart.log_mean_hops(L, np.full(len(L), max(self.p[0], _LEAST_P)), 0)
        high[:, 0] = np.minimum(slowest, np.maximum(low[:, 0], chart.MOST_HOPS))
        return low, high

    def bias(self, L: Array, x: Array) -> Array:
        """[row] of p at the points x."""
        return chart.bias(L, x, *self.p)

    def trial(self, L: Array, x: Array) -> Trial:
        """The points x as values by name."""
        shared = {"L": L, "p": self.bias(L, x)}
        for effect in self.models[0].effects:
            name = effect.param.name
            if name in self.known:
                shared[name] = effect.sizes(self.known[name], len(L), self.discrete)
        own: list[dict[str, Array]] = [
            {} if free else dict(zip(law.values, law.columns(len(L)), strict=False))
            for law, free in self.scenarios
        ]
        for column, axis in enumerate(self.axes, 1):
            rows = shared if axis.scenario is None else own[axis.scenario]
            rows[axis.param.name] = axis.value(x[:, column])
        return [(model, shared | rows) for model, rows in zip(self.models, own, strict=True)]

    def values(self, L: int, x: Array) -> dict[str, float]:
        """Of p and each axis by name, at one point."""
        values = {"p": float(self.bias(np.array([L]), x[None]).clip(*self.p)[0])}
        for name, axis, coordinate in zip(self.names, self.axes, x[1:], strict=True):
            values[name] = axis.reported(coordinate)
        return values

    def walks(self, L: int, x: Array) -> list[Walk]:
        """Each scenario's at one point: from the data's start if they share one, else from the leaves."""
        starts = self.sample.setup.starts
        trial = self.trial(np.array([L]), x[None])
        walks = []
        for (model, rows), (law, free) in zip(trial, self.scenarios, strict=True):
            if free:
                law = law.at(*(rows[param.name][0] for param in law.params))
            sizes = {effect.param.name: float(rows[effect.param.name][0]) for effect in model.effects}
            fitted = zip(self.axes, x[1:], strict=True)
            sizes |= {axis.param.name: axis.reported(at) for axis, at in fitted if axis.in_steps}
            p = float(rows["p"].clip(*self.p)[0])
            tree = OffRootTree(L, p, self.target) if self.target else CayleyTree(L, p)
            start = next(iter(starts)) if len(starts) == 1 else None
            walks.append(Walk(tree, None if isinstance(law, NoWaiting) else law, start, FittedSizes(sizes)))
        return walks
