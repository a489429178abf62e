"""The result of `fit_arbor`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from treefpt_lab.output.sections import Section, as_html, as_text, measured, p_value, time_unit, warned
from treefpt_lab.output.stored import FilePath, Stored, stored_form

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from treefpt_lab.arbor.posterior import Posterior

Interval = tuple[float, float]

SIZES = {
    "mean_depth": "mean tip depth",
    "branches": "branches per stem",
    "mean_distance": "mean tip distance",
    "length": "length per stem",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Arbor:
    """The sizes of an irregular tree, as `fit_arbor` returns them. A stem is a branch that leaves the soma.

    Attributes
    ----------
    mean_depth : float
        The mean number of branches from a tip to the soma.
    branches : float
        The branches per stem.
    mean_distance, length : float or None
        The same two as lengths along the branches, in the unit of `diffusion`. None without it.
    mean_depth_interval, branches_interval, mean_distance_interval, length_interval : (float, float)
        The 95% credible interval of each.
    regular : bool
        Whether a regular tree explains the times best. Its `branches` assume forks of two, since times
        cannot tell more daughters from less bias.
    diffusion : float or None
        The coefficient that was given.
    n, n_censored : int
        The walkers, and those of them that had not arrived when they were last seen.
    gof_pvalue : float
        Small when no generated tree resembles the data, or when hops suit them far better than diffusion
        does, or the reverse.
    warnings : dict of str to str
        `poor_fit`, `one_start`, `few_walkers`, `at_bound`, and those of the reader.
    source : tuple of dict
        What was read from each file.

    See Also
    --------
    fit_arbor : It has an example.
    """

    mean_depth: float
    mean_depth_interval: Interval
    branches: float
    branches_interval: Interval
    mean_distance: float | None = None
    mean_distance_interval: Interval | None = None
    length: float | None = None
    length_interval: Interval | None = None
    regular: bool
    diffusion: float | None
    n: int
    n_censored: int
    gof_pvalue: float
    warnings: dict[str, str]
    source: tuple[dict[str, Any], ...]
    _posterior: Posterior = field(compare=False)  # for the plot

    def to_dict(self) -> dict[str, Any]:
        """The attributes, ready for JSON."""
        return stored_form({name: value for name, value in vars(self).items() if name != "_posterior"})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the data against the best blend of generated trees, on `ax` or on new axes."""
        from treefpt_lab.arbor.plot import draw_arrivals

        return draw_arrivals(ax, self._posterior, time_unit(self.source))

    def save_plot(self, path: FilePath, title: str = "", unit: str | None = None) -> None:
        """Writes that plot, and how likely each size is. `unit` replaces the header's unit of time."""
        from treefpt_lab.arbor.plot import save_arbor

        save_arbor(path, title, unit or time_unit(self.source), self._posterior, _sizes(vars(self)))

    def __repr__(self) -> str:
        return as_text(sections(vars(self)))

    def _repr_html_(self) -> str:
        return as_html(sections(vars(self)))


def sections(arbor: Stored) -> list[Section]:
    """What is printed, from the attributes or from the JSON."""
    title = f"Arbor from {arbor['n']:,} walkers"
    if arbor["n_censored"]:
        title += f" ({arbor['n_censored']:,} of them censored)"
    if arbor["diffusion"]:
        title += f", for diffusion with D = {arbor['diffusion']:g}."
    else:
        title += ", for hops with the same waits on every branch."
    outcome = "passes"
    if "poor_fit" in arbor["warnings"]:
        title += " THE MODEL DOES NOT FIT THESE DATA. Do not rely on the numbers below."
        outcome = "fails"
    lines = [(label, measured(value, interval)) for label, (value, interval) in _sizes(arbor).items()]
    if arbor["regular"]:
        lines.append(("Shape", "regular; the branches are counted for forks of two"))
    lines.append(("Goodness of fit", f"the model {outcome} the test ({p_value(arbor['gof_pvalue'])})"))
    return warned([Section(title, lines)], arbor["warnings"])


def _sizes(arbor: Stored) -> dict[str, tuple[float, Interval]]:
    """Each label's value and interval."""
    known = [name for name in SIZES if arbor[name] is not None]
    return {SIZES[name].capitalize(): (arbor[name], arbor[f"{name}_interval"]) for name in known}
