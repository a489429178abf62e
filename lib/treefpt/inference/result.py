"""The result of a fit, the same for every estimator."""

import math
import textwrap
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from treefpt import __version__
from treefpt.base.values import FORMAT_VERSION
from treefpt.inference.descent import Minima, Objective, evaluate
from treefpt.model.waiting import Law, Tabulated
from treefpt.model.walk import Walk

Interval = tuple[float, float]
PerScenario = float | tuple[float | None, ...] | None  # a tuple when `waiting` was a list

_METHODS = {"mle": "maximum likelihood", "ecf": "Fourier modes", "moments": "moments"}
_LABELS = {
    "q": "Chance to move q",
    "s": "Exponent s",
    "shape": "Shape",
    "mean_wait": "Mean wait",
    "delay": "Delay",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Fit:
    """See docs/library.md for each attribute."""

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
    p_interval: Interval | None = None
    waiting_intervals: dict[str, Interval] | None = None
    gof_pvalue: float | None = None
    warnings: dict[str, str] = field(default_factory=dict)
    walk: Walk  # without the delay; with several scenarios, the first one's
    _objective: Objective = field(compare=False)  # what was minimised, and its minima: for the plot too
    _found: Minima = field(compare=False)

    def objective_at(self, walk: Walk) -> float:
        """What `objective` would be for another regular tree and law of the same family, on the same data."""
        return float(
            self._objective.report(evaluate(self._objective, *self._objective.space.locate(walk)))[0]
        )

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        names = [f.name for f in fields(self) if f.name != "walk" and not f.name.startswith("_")]
        out = {"format_version": FORMAT_VERSION, "treefpt_version": __version__}
        out |= {name: _plain(getattr(self, name)) for name in names}
        if isinstance(self.walk.waiting, Tabulated):
            out["probabilities"] = list(self.walk.waiting.probabilities)
        return out

    def __repr__(self) -> str:
        def line(label: str, value: Any, doubt: str = "") -> str:
            return f"  {label:<17}{value}{f'   (95%: {doubt})' if doubt else ''}"

        def span(interval: Interval | None) -> str:
            return "{:.4g} to {:.4g}".format(*interval) if interval else ""

        missing = f", {self.n_censored:,} of them not arrived" if self.n_censored else ""
        lines = [f"Fit to {self.n:,} walkers{missing}, by {_METHODS.get(self.method, self.method)}"]
        if "poor_fit" in self.warnings:
            lines.append("THE MODEL DOES NOT FIT THESE DATA. Do not rely on the numbers below.")
        lines.append(line("Depth L", self.L, list_depths(self.L_set or ())))
        lines.append(line("Bias p", f"{self.p:.4g}", span(self.p_interval)))
        lines.append(
            line("Waiting", self.waiting if isinstance(self.waiting, str) else ", ".join(self.waiting))
        )
        ranges = self.waiting_intervals or {}
        for name, label in _LABELS.items():
            value = getattr(self, name)
            if isinstance(value, tuple):
                shown = [(f"{label} [{i}]", entry, f"{name}[{i}]") for i, entry in enumerate(value)]
            else:
                shown = [(label, value, name)] if self.waiting != "none" or name == "delay" else []
            lines += [line(a, f"{b:.4g}", span(ranges.get(key))) for a, b, key in shown if b or key in ranges]
        if self.gof_pvalue is not None:
            verdict = "rejected" if "poor_fit" in self.warnings else "not rejected"
            lines.append(line("Fit test", f"the model is {verdict} (p-value {self.gof_pvalue:.2g})"))
        for code, sentence in self.warnings.items():
            lines.append(
                textwrap.fill(f"! {sentence} [{code}]", 100, subsequent_indent="  ", break_long_words=False)
            )
        return "\n".join(lines)


def list_depths(depths: tuple[int, ...]) -> str:
    """Such as `5, 7 to 12`."""
    runs = np.split(depths, np.flatnonzero(np.diff(depths) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _describe(laws: list[Law]) -> dict[str, Any]:
    def one(law: Law, name: str) -> float | None:
        known = name == "mean_wait" or any(axis.name == name for axis in law.axes)
        return getattr(law, name) if known and math.isfinite(getattr(law, name)) else None

    found = {name: tuple(one(law, name) for law in laws) for name in ("q", "s", "shape", "mean_wait")}
    return {
        name: None if set(entries) == {None} else entries if len(laws) > 1 else entries[0]
        for name, entries in found.items()
    }


def make_fit(method: str, objective: Objective, found: Minima, **more: Any) -> Fit:
    """The result at the lowest row of `found`."""
    space, best = objective.space, found.best
    depths, p = found.L.tolist(), space.bias(found.L, found.x).clip(*space.p).tolist()
    reported, points = objective.report(found.value).tolist(), found.x[:, 1:].tolist()
    profile: dict[int, dict[str, Any]] = {}
    for row in np.argsort(-found.value, kind="stable").tolist():  # a depth's lowest row comes last
        entry = {"L": depths[row], "objective": reported[row], "p": p[row]}
        for parameter, coordinate in zip(space.parameters, points[row], strict=True):
            entry[space.label(parameter)] = parameter.value(coordinate)
        profile[depths[row]] = entry
    laws = space.laws(found.x[best])
    details: dict[str, Any] = {
        "n": sum(times.n for times in space.data),
        "n_censored": sum(t.n_censored for t in space.data),
    }
    return Fit(
        method=method,
        waiting=laws[0].name if len(laws) == 1 else tuple(law.name for law in laws),
        L=depths[best],
        p=p[best],
        delay=float(space.delays(found.x[best, None])[0]),
        objective=reported[best],
        profile=tuple(profile[L] for L in sorted(profile)),
        walk=space.walk(depths[best], found.x[best]),
        _objective=objective,
        _found=found,
        **(_describe(laws) | details | more),
    )
