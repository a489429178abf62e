"""The result of a fit, the same for every estimator."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

from treefpt.base.installation import __version__
from treefpt.base.values import check_format
from treefpt.inference.estimate import Estimate
from treefpt.model.cayley import CayleyTree
from treefpt.model.parts import EFFECTS, LAWS
from treefpt.model.walk import FittedSizes, Walk
from treefpt_lab.fitting import methods, report
from treefpt_lab.fitting.record import Parameter, PerScenario, Record
from treefpt_lab.output import sections
from treefpt_lab.output.stored import FilePath, stored_form
from treefpt_lab.robust.depth import Robust

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, kw_only=True)
class Fit(Record):
    """The regular tree that best explains the arrival times, as `fit` returns it.

    Print it to see what to quote: usually `robust.L_set` and `robust.p_interval`. The other ranges hold only
    if the fitted model is exact. Times and rates are in the unit of the data.

    Attributes
    ----------
    robust : Robust or None
        The depth and the bias if the experiment is imperfect. Only maximum likelihood gives it.
    L, p : int, float
        The best depth, and the probability of a hop toward the root. At L = 1, p is its upper bound.
    L_set, p_interval : tuple or None
        The 95% confidence set of L and interval of p. Only maximum likelihood gives them.
    params : dict of Parameter
        L, p, the waiting law's parameters and the effects, each with `value`, `interval` and `fixed`.
    gof_pvalue : float or None
        Of the goodness-of-fit test; below 0.01 the model is rejected.
    warnings : dict
        From a code to a sentence that says what to do.
    method, waiting : str
        The names of the estimator and of the waiting law. If `fit` was given a list of laws, `waiting` and
        the law's attributes are tuples, and its parameters are named as `q[1]`.
    q, s, shape, mean_wait, delay : float or None
        Short for entries of `params`; None where one does not apply or is infinite.
    waiting_intervals : dict or None
        The intervals of the fitted parameters other than L and p.
    n, n_censored, n_left_out, n_readings : int
        All walkers and readings; and of those, the ones that had not arrived, that were left out as too
        early, and that a detector read.
    starts : tuple
        The level of release of each data set; None is the leaves.
    source : tuple of dict
        For each file: its options, its unit of time, and the columns and rows that were used.
    objective : float
        The minimum of the negative log-likelihood, of the paper's R², or of the moments' χ².
    profile : tuple of dict
        For each depth tried: `L`, `objective` and the fitted parameters.
    walk : Walk
        The fitted walk with its effects, and the first law of a list. A stored result cannot rebuild a law
        of the user's own, and then has None.

    Examples
    --------
    >>> from treefpt import CayleyTree, Exponential, Walk, fit
    >>> times = Walk(CayleyTree(L=4, p=0.6), Exponential(0.5)).sample(5000, rng=1)
    >>> result = fit(times, waiting="exponential", L=4, robust=False)
    >>> low, high = result.params["mean_wait"].interval
    >>> low < 0.5 < high
    True
    >>> Fit.from_dict(result.to_dict()) == result
    True
    """

    def methods(self) -> str:
        """A paragraph for the methods section of a paper.

        It gives the data, the model, what was fixed, how the ranges were found, the version, and what to
        cite. A stored result no longer knows the bounds of the search, or whether the law was chosen.
        """
        return methods.of_fit(self)

    def objective_at(self, walk: Walk) -> float:
        """What `objective` would be for another walk on a regular tree, from the data's own starts.

        The delay, unless the walk names one, and the laws after the first of a list keep their fitted values.

        Parameters
        ----------
        walk : Walk
            In discrete time if the fitted walk is, and else in continuous time.
        """
        if self._estimate is None:
            raise ValueError("a stored result does not hold its data; fit them again")
        fitted = self._estimate.walks
        deepest = max(start or 1 for start in self.starts)
        if not (isinstance(walk, Walk) and isinstance(walk.tree, CayleyTree) and deepest <= walk.tree.L):
            raise ValueError(f"walk must be on a regular tree that reaches the start level {deepest}")
        if walk.discrete != fitted[0].discrete:
            time = "discrete" if fitted[0].discrete else "continuous"
            raise ValueError(f"walk must wait in {time} time, as {fitted[0].law.name} does")
        effects = FittedSizes({"delay": self.delay, **walk.effects})
        walks = [Walk(walk.tree, one.waiting, None, effects) for one in (walk, *fitted[1:])]
        return self._estimate.objective_at(*walks)

    def to_dict(self) -> dict[str, Any]:
        """The result as `treefpt fit --json` prints it, which `from_dict` takes back."""
        out = {name: getattr(self, name) for name in _STORED}
        out["params"] = {name: vars(entry) for name, entry in self.params.items()}
        out["robust"] = self.robust and asdict(self.robust)
        tables = [entry.value for name, entry in self.params.items() if name.startswith("probabilities")]
        if tables:
            out["probabilities"] = tables[0]
        return stored_form(out, self._version)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Fit":
        """From what `to_dict` or `treefpt fit --json` gave, in this release or an earlier one.

        Parameters
        ----------
        stored : dict
            As `json.load` returns it. It holds no data, so the result plots only the depths.
        """
        needed = {"format_version", "method", "waiting", "L", "p", "n", "objective", "profile"}
        if not isinstance(stored, Mapping) or not needed <= stored.keys():
            raise ValueError("this is not the result of a fit; save one with `treefpt fit --json`")
        check_format(stored["format_version"], "the result")
        try:
            given = {name: _tuples(stored[name]) for name in _STORED if name in stored}
            params = given.get("params") or _params_of_format_1(_tuples(dict(stored)))
            given["params"] = {name: Parameter(**entry) for name, entry in params.items()}
            robust = Robust(**_tuples(stored["robust"])) if stored.get("robust") else None
            version = stored.get("treefpt_version", __version__)
            return cls(**given, walk=_stored_walk(given), _robust=robust, _version=version)
        except (KeyError, TypeError) as error:
            raise ValueError(f"this result of a fit is damaged: {error!r}") from None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data and the fitted model, and return their axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Without it, a new figure of pyplot's shows the residuals and the allowed depths too.
        """
        from treefpt_lab.fitting.plot import draw_fit, draw_on

        return draw_fit(self) if ax is None else draw_on(ax, self, sections.time_unit(self.source))

    def save_plot(self, path: FilePath, title: str | None = None, unit: str | None = None) -> None:
        """Write the figure of `plot`, 7 inches wide.

        Parameters
        ----------
        path : str or path
            Its suffix gives the format, such as `.png`, `.pdf` or `.svg`.
        title, unit : str, optional
            In place of the files' names, and of the unit of time in their headers.
        """
        from treefpt_lab.fitting.plot import draw_fit

        draw_fit(self, path, title, unit)

    def __repr__(self) -> str:
        return sections.as_text(report.sections(self))

    def _repr_html_(self) -> str:
        return sections.as_html(report.sections(self))


_STORED = [entry.name for entry in fields(Fit) if entry.name != "walk" and not entry.name.startswith("_")]


def _tuples(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _tuples(entry) for key, entry in value.items()}
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _params_of_format_1(stored: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The first release kept the values in keys of their own. What its profile varies was fitted."""
    values = {"L": stored["L"], "p": stored["p"]}
    several = not isinstance(stored["waiting"], str)
    for i, law in enumerate(stored["waiting"] if several else [stored["waiting"]]):
        for param in LAWS[law].params:
            value: Any = stored.get(param.name)
            key = f"{param.name}[{i}]" if several else param.name
            values[key] = value[i] if several and param.search else value
    varied = set(stored["profile"][0])
    if len(stored["profile"]) == 1:
        varied.discard("L")
    if stored["delay"] or "delay" in varied:
        values["delay"] = stored["delay"]
    depths = stored.get("L_set")
    intervals = {"L": depths and (depths[0], depths[-1]), "p": stored.get("p_interval")}
    intervals |= stored.get("waiting_intervals") or {}
    return {
        name: {"value": value, "interval": intervals.get(name), "fixed": name not in varied}
        for name, value in values.items()
    }


def _stored_walk(given: Mapping[str, Any]) -> Any:
    """The fitted walk, or None if its law was the user's own."""
    values = {name.removesuffix("[0]"): entry.value for name, entry in given["params"].items()}
    family = LAWS.get(given["waiting"] if isinstance(given["waiting"], str) else given["waiting"][0])
    if family is None:
        return None
    law = family(*(values[param.name] for param in family.params)) if family.params else None
    starts = set(given.get("starts", ()))
    start = starts.pop() if len(starts) == 1 else None
    effects = {name: size for name, size in values.items() if name in EFFECTS and size is not None}
    return Walk(CayleyTree(given["L"], given["p"]), law, start, FittedSizes(effects))


def fitted_attributes(estimate: Estimate) -> dict[str, Any]:
    """Those attributes of `Fit` that follow from the estimate's lowest minimum."""
    problem = estimate.problem
    intervals = estimate.intervals
    columns = estimate.profile
    p = estimate.values["p"]
    first = estimate.walks[0]
    return {name: _per_scenario(estimate.walks, name) for name in ("q", "s", "shape", "mean_wait")} | {
        "waiting": problem.waiting,
        "L": estimate.L,
        "p": p,
        "delay": first.effects.get("delay", 0.0),
        "objective": estimate.minimum,
        "profile": tuple(dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)),
        "L_set": estimate.depths,
        "p_interval": intervals and intervals["p"],
        "waiting_intervals": intervals and {name: intervals[name] for name in problem.names},
        "gof_pvalue": estimate.gof_pvalue,
        "params": _params(estimate),
        "starts": tuple(entry.start for entry in problem.data),
        "walk": Walk(CayleyTree(estimate.L, p), first.waiting, first.start, FittedSizes(first.effects)),
        "_estimate": estimate,
    }


def _params(estimate: Estimate) -> dict[str, Parameter]:
    problem = estimate.problem
    values: dict[str, Any] = {"L": estimate.L, "p": estimate.values["p"]}
    for i, walk in enumerate(estimate.walks):
        values |= {problem.label(name, i): value for name, value in walk.law.values.items()}
    fitted: Mapping[str, Any] = estimate.walks[0].effects
    values |= {name: fitted.get(name, size) for name, size in problem.effects.items()}
    free = set(problem.names)
    free |= {name for name, (low, high) in {"L": problem.L, "p": problem.p}.items() if low < high}
    ranges = dict(estimate.intervals or {})
    if estimate.depths:
        ranges["L"] = estimate.depths[0], estimate.depths[-1]
    return {
        name: Parameter(value, ranges.get(name) if name in free else None, name not in free)
        for name, value in values.items()
    }


def _per_scenario(walks: list[Walk], name: str) -> PerScenario:
    values = [walk.law.mean_wait if name == "mean_wait" else walk.law.values.get(name) for walk in walks]
    entries = tuple(value if value is not None and math.isfinite(value) else None for value in values)
    if set(entries) == {None}:
        return None
    return entries if len(entries) > 1 else entries[0]
