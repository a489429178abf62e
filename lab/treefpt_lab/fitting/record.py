"""The numbers of a fit, as the printers take them. `Fit` adds the methods, and explains each attribute."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from treefpt.base.installation import __version__
from treefpt.inference.estimate import Estimate
from treefpt.inference.problem import Bounds
from treefpt.model.walk import Walk
from treefpt_lab.robust.depth import Robust

PerScenario = float | tuple[float | None, ...] | None  # a tuple when `waiting` was a list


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
    walk: Walk
    _estimate: Estimate | None = field(default=None, compare=False)  # with the data; a stored result has none
    _robust: Callable[[], Robust] | Robust | None = field(default=None, compare=False)
    _law_was_chosen: bool = field(default=False, compare=False)
    _version: str = field(default=__version__, compare=False)  # of the release that made the fit

    @cached_property
    def robust(self) -> Robust | None:
        """The depth if the model is not exact. Computed on first use."""
        return self._robust() if callable(self._robust) else self._robust
