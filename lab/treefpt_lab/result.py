"""The result of a fit, the same for every estimator."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from treefpt import __version__
from treefpt.base.values import FORMAT_VERSION, check_format
from treefpt.inference.estimate import Estimate
from treefpt.inference.problem import Bounds
from treefpt.model.cayley import CayleyTree
from treefpt.model.parts import EFFECTS, LAWS
from treefpt.model.walk import Walk
from treefpt_lab import report as summary
from treefpt_lab.plots.picture import picture_of
from treefpt_lab.robust.depth import Robust

PerScenario = float | tuple[float | None, ...] | None  # a tuple when `waiting` was a list


@dataclass(frozen=True)
class Parameter:
    value: Any
    interval: Bounds | None  # at 95%; None if it was fixed, or if the method gives none
    fixed: bool


@dataclass(frozen=True, repr=False, kw_only=True)
class Fit:
    """docs/library.md describes each attribute."""

    method: str
    waiting: str | tuple[str, ...]
    L: int
    p: float
    q: PerScenario
    s: PerScenario
    shape: PerScenario
    mean_wait: PerScenario
    delay: float
    n: int
    n_censored: int
    objective: float
    profile: tuple[dict[str, Any], ...]
    L_set: tuple[int, ...] | None = None
    p_interval: Bounds | None = None
    waiting_intervals: dict[str, Bounds] | None = None
    gof_pvalue: float | None = None
    warnings: dict[str, str] = field(default_factory=dict)
    params: dict[str, Parameter] = field(default_factory=dict)
    starts: tuple[int | None, ...] = ()
    n_left_out: int = 0
    n_readings: int = 0
    source: tuple[dict[str, Any], ...] = ()
    walk: Walk
    _estimate: Estimate | None = field(default=None, compare=False)  # with the data; a stored result has none
    _robust: Callable[[], Robust] | Robust | None = field(default=None, compare=False)

    @cached_property
    def robust(self) -> Robust | None:
        """The depth if the model is not exact. Computed on first use."""
        return self._robust() if callable(self._robust) else self._robust

    def objective_at(self, walk: Walk) -> float:
        """What `objective` would be for another walk on a regular tree, from the data's own starts.

        The delay, unless the walk names one, and the laws after the first of a list keep their fitted values.
        """
        if self._estimate is None:
            raise ValueError("a stored result does not hold its data; fit them again")
        fitted = self._estimate.walks
        if (
            not isinstance(walk, Walk)
            or not isinstance(walk.tree, CayleyTree)
            or walk.discrete != fitted[0].discrete
        ):
            time = "discrete" if fitted[0].discrete else "continuous"
            raise ValueError(
                f"walk must be on a regular tree, and wait in {time} time as {fitted[0].law.name} does"
            )
        if (deepest := max(start or 1 for start in self.starts)) > walk.tree.L:
            raise ValueError(f"walk must be on a tree that reaches the start level {deepest}")
        effects = {"delay": self.delay, **walk.effects}
        walks = [Walk._fitted(walk.tree, one.waiting, None, effects) for one in (walk, *fitted[1:])]
        return self._estimate.objective_at(*walks)

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        out = {name: getattr(self, name) for name in _STORED}
        out["params"] = {name: vars(entry) for name, entry in self.params.items()}
        out["robust"] = self.robust and asdict(self.robust)
        tables = [entry.value for name, entry in self.params.items() if name.startswith("probabilities")]
        out |= {"probabilities": tables[0]} if tables else {}
        return {"format_version": FORMAT_VERSION, "treefpt_version": __version__} | json_ready(out)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Fit":
        """From what `to_dict` or `treefpt fit --json` gave, in this release or an earlier one."""
        needed = {"format_version", "method", "waiting", "L", "p", "n", "objective", "profile"}
        if not isinstance(stored, Mapping) or not needed <= stored.keys():
            raise ValueError("this is not the result of a fit; save one with `treefpt fit --json`")
        check_format(stored["format_version"], "the result")
        try:
            given = {name: _tuples(stored[name]) for name in _STORED if name in stored}
            params = given.get("params") or _params_of_format_1(_tuples(dict(stored)))
            given["params"] = {name: Parameter(**entry) for name, entry in params.items()}
            robust = Robust(**_tuples(stored["robust"])) if stored.get("robust") else None
            return cls(**given, walk=_stored_walk(given), _robust=robust)
        except (KeyError, TypeError) as error:
            raise ValueError(f"this result of a fit is damaged: {error!r}") from None

    def plot(self, ax: Any = None) -> Any:
        """Draws the data and the fit on `ax`; without one, a figure with the residuals and the depths too."""
        from treefpt_lab.plots.fit import show_fit

        return show_fit(picture_of(self, self._estimate), ax)

    def save_plot(
        self, path: str | os.PathLike[str], title: str | None = None, unit: str | None = None
    ) -> None:
        from treefpt_lab.plots.fit import save_fit

        save_fit(picture_of(self, self._estimate, title, unit), path)

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)


_STORED = [entry.name for entry in fields(Fit) if entry.name != "walk" and not entry.name.startswith("_")]


def json_ready(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: json_ready(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [json_ready(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _tuples(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _tuples(entry) for key, entry in value.items()}
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _params_of_format_1(stored: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The first release kept the values in keys of their own. What its profile varies was fitted."""
    values, depths = {"L": stored["L"], "p": stored["p"]}, stored.get("L_set")
    several = not isinstance(stored["waiting"], str)
    for i, law in enumerate(stored["waiting"] if several else [stored["waiting"]]):
        for param in LAWS[law].params:
            value: Any = stored.get(param.name)
            values[f"{param.name}[{i}]" if several else param.name] = (
                value[i] if several and param.search else value
            )
    varied = set(stored["profile"][0]) - ({"L"} if len(stored["profile"]) == 1 else set())
    values |= {"delay": stored["delay"]} if stored["delay"] or "delay" in varied else {}
    intervals = {"L": depths and (depths[0], depths[-1]), "p": stored.get("p_interval")}
    intervals |= stored.get("waiting_intervals") or {}
    return {
        name: {"value": value, "interval": intervals.get(name), "fixed": name not in varied}
        for name, value in values.items()
    }


def _stored_walk(given: Mapping[str, Any]) -> Walk:
    values = {name.removesuffix("[0]"): entry.value for name, entry in given["params"].items()}
    family = LAWS[given["waiting"] if isinstance(given["waiting"], str) else given["waiting"][0]]
    law = family(*(values[param.name] for param in family.params)) if family.params else None
    starts = set(given.get("starts", ()))
    effects = _walk_effects(
        {name: size for name, size in values.items() if name in EFFECTS and size is not None}
    )
    return Walk._fitted(
        CayleyTree(given["L"], given["p"]), law, starts.pop() if len(starts) == 1 else None, effects
    )


def _walk_effects(effects: Mapping[str, float]) -> Mapping[str, float]:
    """`Fit.walk` leaves out a delay that is the only effect."""
    return {} if set(effects) == {"delay"} else effects


def make_fit(method: str, estimate: Estimate, **details: Any) -> Fit:
    """The result at the lowest row of the estimate's minima."""
    problem, found, intervals = estimate.objective.problem, estimate.found.lowest(), estimate.intervals
    L, x = int(found.L[found.best]), found.x[found.best]
    walks, reported = problem.walks(L, x), estimate.objective.report(found.value).tolist()
    columns = {
        "L": found.L.tolist(),
        "objective": reported,
        "p": problem.bias(found.L, found.x).clip(*problem.p).tolist(),
    }
    for name, axis, column in zip(problem.names, problem.axes, found.x.T[1:], strict=True):
        columns[name] = axis.value(column).tolist()

    first, depths = walks[0], estimate.depths
    values = {"L": L, "p": columns["p"][found.best]}
    values |= {
        problem.label(name, i): value
        for i, walk in enumerate(walks)
        for name, value in walk.law.values.items()
    }
    values |= {name: first.effects.get(name, size) for name, size in problem.effects.items()}
    free = {
        *problem.names,
        *(name for name, (low, high) in (("L", problem.L), ("p", problem.p)) if low < high),
    }
    ranges = (intervals or {}) | ({"L": (depths[0], depths[-1])} if depths else {})
    details |= {name: _per_scenario(walks, name) for name in ("q", "s", "shape", "mean_wait")}
    return Fit(
        method=method,
        waiting=problem.waiting,
        L=L,
        p=values["p"],
        delay=first.effects.get("delay", 0.0),
        objective=reported[found.best],
        profile=tuple(dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)),
        L_set=depths,
        p_interval=intervals["p"] if intervals else None,
        waiting_intervals=intervals and {name: intervals[name] for name in problem.names},
        gof_pvalue=estimate.gof_pvalue,
        params={
            name: Parameter(value, ranges.get(name) if name in free else None, name not in free)
            for name, value in values.items()
        },
        starts=tuple(entry.start for entry in problem.data),
        walk=Walk._fitted(
            CayleyTree(L, values["p"]), first.waiting, first.start, _walk_effects(first.effects)
        ),
        _estimate=estimate,
        **details,
    )


def _per_scenario(walks: list[Walk], name: str) -> PerScenario:
    values = [walk.law.mean_wait if name == "mean_wait" else walk.law.values.get(name) for walk in walks]
    entries = tuple(value if value is not None and np.isfinite(value) else None for value in values)
    return None if set(entries) == {None} else entries if len(entries) > 1 else entries[0]
