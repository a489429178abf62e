"""Making and saving figures in the shared style."""

import logging
import math
import os
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from treefpt.base.atomic import whole_file

COLUMN, PAGE = 3.4, 7.0  # a journal's widths, in inches
STYLE = Path(__file__).with_name("treefpt.mplstyle")
# Each estimator's name in a figure, and its line. The paper's are warm, and two starts are dashed.
ESTIMATORS = {
    "ecf": ("Paper's $R^2$", "C1-"),
    "mle": ("Likelihood", "C0-"),
    "moments_two_starts": ("Paper's moments, two starts", "C4--"),
    "mle_two_starts": ("Likelihood, two starts", "C2--"),
    "robust": ("Robust, two starts", "C3--"),
}
_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "tif", "tiff", "eps")


class NothingToDraw(Exception):
    """The tables lack the points that a figure is about. The figure then shows this message instead."""


@contextmanager
def figure(
    paths: Iterable[str | os.PathLike[str]], width: float, height: float, layout: Any = "constrained"
) -> Iterator[Figure]:
    """A new figure that is saved to each path when the block ends."""
    formats = {path: Path(path).suffix[1:].lower() or "png" for path in paths}
    for path, kind in formats.items():
        if kind not in _FORMATS:
            raise ValueError(f"{path}: a plot must be one of {', '.join(_FORMATS)}")
    logging.getLogger("fontTools").setLevel(logging.WARNING)
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in a user's file name
        fig = Figure(figsize=(width, height), layout=layout)
        try:
            yield fig
        except NothingToDraw as reason:
            print(f"Skipped: {reason}")
            fig = Figure(figsize=(COLUMN, 0.8))
            fig.text(0.5, 0.5, textwrap.fill(f"Skipped: {reason}", 55), ha="center", va="center")
        for path, kind in formats.items():
            with whole_file(path) as partial:
                fig.savefig(partial, format=kind)
            fig.set_layout_engine(None)  # the first save settled it; with "none" each save would draw twice


def letter(axes: Iterable[Any], letters: str = "abcdefghijkl") -> None:
    """Puts (a), (b), … before each panel's title."""
    for ax, name in zip(axes, letters, strict=False):
        ax.set_title(rf"$\bf({name})$ {ax.get_title()}", loc="left")
        ax.set_title("")


def power_of_two(q: float) -> str:
    """For a label: q as the paper writes it, where that is short."""
    exponent = round(math.log2(q), 6)
    return f"2^{{{exponent:g}}}" if exponent % 0.5 == 0 and exponent else f"{q:.3g}"


def maps_at(table: Any, wanted: Sequence[float]) -> list[float]:
    """The values of q at which to draw maps of `table` over (p, L): the nearest to each that is wanted."""
    if table.L.nunique() < 2 or table.p.nunique() < 2:
        raise NothingToDraw("this figure needs the grid named geometric, with two values each of L and p.")
    options = np.unique(table.q)
    found = list(dict.fromkeys(options[abs(np.log(options / q)).argmin()] for q in wanted))
    if len(found) < len(wanted) or not np.allclose(found, wanted):
        print(f"Adapted: drawn at q = {', '.join(map(power_of_two, found))}, the nearest on this grid.")
    return found


def draw_map(ax: Any, rows: Any, column: str, **colours: Any) -> tuple[Any, Any]:
    """Draws the mean of `column` over (p, L). Returns the mesh, and the frame [L, p] of those means."""
    means = rows.groupby(["L", "p"])[column].mean().unstack().astype(float)
    mesh = ax.pcolormesh(means.columns, means.index, means, shading="nearest", rasterized=True, **colours)
    ax.set(xlabel="$p$", ylabel="$L$")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.label_outer()
    return mesh, means
