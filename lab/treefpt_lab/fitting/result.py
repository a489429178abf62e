"""The result of a fit, the same for every estimator."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from treefpt.base.values import check_format, choice
from treefpt.model.cayley import CayleyTree
from treefpt.model.target import OffRootTree
from treefpt.model.walk import FittedSizes, Walk
from treefpt_lab.fitting import methods, report
from treefpt_lab.fitting.record import ANSWER, Record
from treefpt_lab.fitting.stored import KEYS, rebuilt
from treefpt_lab.output import sections
from treefpt_lab.output.stored import RESULT_FORMAT, FilePath, restored, stored_form

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_COLUMNS = ("estimate", "low", "high")


@dataclass(frozen=True, repr=False, kw_only=True)
class Fit(Record):
    """The regular tree that best explains the arrival times, as `fit` returns it.

    Quote `L_set`, `p_interval` and the intervals in `summary()`. They allow for an imperfect experiment: they
    span every model that the data allow, among other waiting laws and further effects. The single values are
    those of the model with the lowest BIC. Times and rates are in the unit of the data.

    Attributes
    ----------
    L_set, p_interval : tuple or None
        The 95% confidence set of L and interval of p. Only maximum likelihood gives them.
    L, p : int, float
        The best depth, and the probability of a hop toward the root. At L = 1, p is its upper bound.
    params : dict of Parameter
        L, p, the waiting law's parameters and the effects, each with `value`, `interval` and `fixed`.
    obstacle : Obstacle or None
        A trap or a barrier at one level, if the data show one strongly.
    target : Target or None
        Its `level`, `children` and `toward`, if it was given or fits best, and is not the root.
    plain : Fit
        The fit of the model as it was given, which holds only if that model is exact. With `robust=False`,
        or another method than maximum likelihood, it is the result itself.
    robust : Robust or None
        The record of the models that were tried.
    gof_pvalue : float or None
        Of the goodness-of-fit test; below 0.01 no model that was tried fits the data.
    warnings : dict
        From a code to a sentence that says what to do.
    method, waiting : str
        The names of the estimator and of the waiting law. If `fit` was given a list of laws, `waiting` and
        the law's attributes are tuples, and its parameters are named as `q[1]`.
    q, s, shape, mean_wait, delay : float or None
        Short for entries of `params`; None where one does not apply or is infinite.
    waiting_intervals : dict or None
        The intervals of the fitted parameters other than L and p, and of the mean wait.
    n, n_censored, n_left_out, n_readings : int
        All walkers and readings; and of those, the ones that had not arrived, that were left out as too
        early, and that a detector read.
    starts : tuple
        The level of release of each data set; None is the leaves.
    source : tuple of dict
        For each file: its options, its unit of time, and the columns and rows that were used.
    objective : float
        The plain model's minimum of the negative log-likelihood, of the paper's R², or of the moments' χ².
    profile : tuple of dict
        For each depth tried: `L`, and the plain model's `objective` and fitted parameters.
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

    def summary(self) -> "DataFrame":
        """A row for each parameter: its `estimate`, and its 95% range from `low` to `high`.

        The plain model's stand beside them, as `plain_estimate`, `plain_low` and `plain_high`.
        """
        import pandas as pd

        rows: dict[str, dict[str, float]] = {}
        for prefix, result in ("", self), ("plain_", self.plain):
            for name, entry in result.estimates.items():
                if not isinstance(entry.value, tuple):  # a table of probabilities is no one number
                    numbers = zip(_COLUMNS, (entry.value, *(entry.interval or ())), strict=False)
                    rows.setdefault(name, {}).update({prefix + column: x for column, x in numbers})
        columns = [prefix + column for prefix in ("", "plain_") for column in _COLUMNS]
        return pd.DataFrame(list(rows.values()), pd.Index(rows, name="parameter"), columns, dtype=float)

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
        estimate = self.plain._estimate
        if estimate is None:
            raise ValueError("a stored result does not hold its data; fit them again")
        fitted = estimate.walks
        deepest = max(start or 1 for start in self.starts)
        if not (
            isinstance(walk, Walk)
            and isinstance(walk.tree, CayleyTree | OffRootTree)
            and deepest <= walk.tree.L
        ):
            raise ValueError(f"walk must be on a regular tree that reaches the start level {deepest}")
        if walk.discrete != fitted[0].discrete:
            time = "discrete" if fitted[0].discrete else "continuous"
            raise ValueError(f"walk must wait in {time} time, as {fitted[0].law.name} does")
        effects = FittedSizes({"delay": self.plain.delay, **walk.effects})
        walks = [Walk(walk.tree, one.waiting, None, effects) for one in (walk, *fitted[1:])]
        return estimate.objective_at(*walks)

    def to_dict(self) -> dict[str, Any]:
        """The result as `treefpt fit --json` prints it, which `from_dict` takes back."""
        out = {name: getattr(self, name) for name in KEYS}
        out["plain"] = {name: getattr(self.plain, name) for name in ANSWER}
        for part in out, out["plain"]:
            part["params"] = {name: vars(entry) for name, entry in part["params"].items()}
            part["target"] = part["target"] and asdict(part["target"])
        for name in "obstacle", "robust":
            out[name] = getattr(self, name) and asdict(getattr(self, name))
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
        check_format(stored["format_version"], "the result", RESULT_FORMAT)
        try:
            return rebuilt(cls, restored(stored) | {"source": tuple(stored.get("source", ()))})
        except (KeyError, TypeError) as error:
            raise ValueError(f"this result of a fit is damaged: {error!r}") from None

    def plot(
        self, ax: "Axes | None" = None, label: str | None = None, color: Any = None, kind: str = "cdf"
    ) -> "Axes":
        """Draw the data and the best model, and return their axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Without it, a new figure of pyplot's shows the residuals and the allowed depths too.
        label : str, optional
            This fit's name in the legend.
        color : matplotlib color, optional
            By default, the axes' next.
        kind : {"cdf", "pdf", "sf"}
            The share that has arrived, its density, or the share that has not arrived, on a logarithmic axis.
            A signal is drawn as it was recorded.
        """
        from treefpt_lab.fitting.plot import Look, draw_fit, draw_on

        look = Look(label, color, choice(kind, "kind", ("cdf", "pdf", "sf")))
        return (
            draw_fit(self, look=look)
            if ax is None
            else draw_on(ax, self, sections.time_unit(self.source), look)
        )

    def save_plot(self, path: FilePath, title: str | None = None, unit: str | None = None) -> None:
        """Write the figure of `plot`, 7 inches wide.

        Parameters
        ----------
        path : str or path
            Its suffix gives the format, such as `.png`, `.pdf` or `.svg`.
        title, unit : str, optional
            In place of the files' names, and of the unit of time in their headers. With an empty title the
            figure has none.
        """
        from treefpt_lab.fitting.plot import draw_fit

        draw_fit(self, path, title, unit)

    def __repr__(self) -> str:
        return sections.as_text(report.sections(self))

    def _repr_html_(self) -> str:
        return sections.as_html(report.sections(self))
