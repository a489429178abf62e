"""The result of `fit_arbor`."""

import os
import textwrap
from dataclasses import dataclass, field, fields
from typing import Any

from treefpt import __version__
from treefpt.base.values import FORMAT_VERSION
from treefpt.numerics.compiled import Array

Interval = tuple[float, float]

SIZES = {
    "mean_depth": "mean tip depth",
    "branches": "branches a stem",
    "mean_distance": "mean tip distance",
    "length": "length a stem",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Arbor:
    """See docs/trees.md for each attribute."""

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
    # For the plot: each start, its spans' ends, and the hazards of the data and of the fit.
    _curves: list[tuple[int, Array, Array, Array]] = field(compare=False)
    _draws: Array = field(compare=False)  # [draw, size] from the posterior

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        public = {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}
        plain = {name: list(value) if isinstance(value, tuple) else value for name, value in public.items()}
        return {"format_version": FORMAT_VERSION, "treefpt_version": __version__} | plain

    def plot(self, ax: Any = None) -> Any:
        """Draws the data against the best blend of generated trees, and returns the axes."""
        from treefpt_lab.plots.arbor import draw_arrivals

        return draw_arrivals(ax, self._curves)

    def save_plot(self, path: str | os.PathLike[str], title: str = "", unit: str | None = None) -> None:
        """That plot, and how likely each size is. `unit` is that of the times."""
        from treefpt_lab.plots.arbor import save_arbor

        save_arbor(path, title, unit, self._curves, self._sizes(), self._draws, "poor_fit" in self.warnings)

    def _sizes(self) -> dict[str, tuple[float, float, float]]:
        """Each label's value and interval."""
        return {
            label: (value, *getattr(self, f"{name}_interval"))
            for name, label in SIZES.items()
            if (value := getattr(self, name)) is not None
        }

    def __repr__(self) -> str:
        missing = f", {self.n_censored:,} of them not arrived" if self.n_censored else ""
        picture = f"diffusion with D = {self.diffusion:g}" if self.diffusion else "like waits on every branch"
        lines = [f"Arbor from {self.n:,} walkers{missing}, for {picture}"]
        if poor := "poor_fit" in self.warnings:
            lines.append("THE MODEL DOES NOT FIT THESE DATA. Do not rely on the numbers below.")
        for label, numbers in self._sizes().items():
            value, low, high = (f"{float(f'{number:.3g}'):g}" for number in numbers)
            lines.append(f"  {label.capitalize():<19}{value}   (95%: {low} to {high})")
        if self.regular:
            lines.append(f"  {'Shape':<19}regular; the branches are counted for forks of two")
        lines.append(
            f"  {'Fit test':<19}the model is {'not ' * (not poor)}rejected (p-value {self.gof_pvalue:.2g})"
        )
        for code, sentence in self.warnings.items():
            lines.append(textwrap.fill(f"! {sentence} [{code}]", 100, subsequent_indent="  "))
        return "\n".join(lines)
