"""The numbers of a fit, as the printers take them. `Fit` adds the methods, and explains each attribute."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from treefpt.base.installation import __version__
from treefpt.inference.estimate import Estimate
from treefpt.inference.problem import Bounds
from treefpt.model.target import Target
from treefpt.model.walk import Walk
from treefpt_lab.robust.depth import Robust
from treefpt_lab.robust.obstacle import Obstacle

PerScenario = float | tuple[float | None, ...] | None  # a tuple when `waiting` was a list

# The attributes that depend on the model. Those of the plain one are kept beside those to quote.
ANSWER = (
    *("waiting", "L", "p", "q", "s", "shape", "mean_wait", "delay"),
    *("L_set", "p_interval", "waiting_intervals", "gof_pvalue", "warnings", "params", "target"),
)


@dataclass(frozen=True)
class Parameter:
    """One entry of `Fit.params`.

    Attributes
    ----------
    value : float
        The estimate, or what it was fixed at. A depth is an int, and a table of probabilities a tuple.
    interval : (float, float) or None
        The 95% confidence interval. None if the value was fixed, or if the method gives none.
    fixed : bool
    """

    value: Any
    interval: Bounds | None
    fixed: bool


@dataclass(frozen=True, repr=False, kw_only=True)
class Record:
    """What a fit found."""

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
    target: Target | None = None
    obstacle: Obstacle | None = None
    walk: Walk
    robust: Robust | None = field(default=None, compare=False)
    _estimate: Estimate | None = field(default=None, compare=False)  # with the data; a stored result has none
    _plain: dict[str, Any] | None = field(default=None, compare=False)  # the attributes in which it differs
    _law_was_chosen: bool = field(default=False, compare=False)
    _version: str = field(default=__version__, compare=False)  # of the release that made the fit

    @cached_property
    def plain(self) -> Self:
        """The fit of the model as the user gave it."""
        return replace(self, **self._plain, _plain=None, robust=None, obstacle=None) if self._plain else self

    @property
    def estimates(self) -> dict[str, Parameter]:
        """`params`, with the mean wait even where the law has other parameters."""
        found = dict(self.params)
        for name, interval in (self.waiting_intervals or {}).items():
            index = name.removeprefix("mean_wait").strip("[]")
            if name not in found:
                mean: Any = self.mean_wait
                found[name] = Parameter(mean[int(index)] if index else mean, interval, False)
        return found
