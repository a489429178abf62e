"""Making and saving figures in the shared style, at the size at which they are printed."""

import logging
import math
import os
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine
from matplotlib.ticker import MaxNLocator

from treefpt.base.atomic import whole_file
from treefpt.base.installation import DRAWN_BY

if TYPE_CHECKING:
    from pandas import DataFrame

PAGE = 510 / 72.27  # the paper's \textwidth, in inches
SMALLEST_TEXT = 7  # points
STYLE = Path(__file__).with_name("treefpt.mplstyle")
# Each estimator's name in a figure, and its line. The paper's are warm, and two starts are dashed.
ESTIMATORS = {
    "ecf": ("Paper's $R^2$", "C1-"),
    "mle": ("Likelihood", "C0-"),
    "moments_two_starts": ("Paper's moments, two starts", "C4--"),
    "mle_two_starts": ("Likelihood, two starts", "C2--"),
    "robust": ("Default fit, two starts", "C3--"),
}
# Each format, with the way to sign it. A command replaces only a figure that is so signed.
_FORMATS: dict[str, dict[str, Any]] = {
    **{kind: {"metadata": {"Creator": DRAWN_BY}} for kind in ("png", "pdf", "svg", "eps")},
    **{kind: {"pil_kwargs": {"comment": DRAWN_BY}} for kind in ("jpg", "jpeg")},
    **{kind: {"pil_kwargs": {"description": DRAWN_BY}} for kind in ("tif", "tiff")},
}
_DOTS_PER_INCH = {"pdf": 600}  # of the rasters inside it; other formats take the style's


class NothingToDraw(Exception):
    """The tables lack the points that a figure is about. The figure then shows this message instead."""


@contextmanager
def figure(
    paths: Iterable[str | os.PathLike[str]],
    width: float,
    height: float,
    layout: Literal["constrained"] | LayoutEngine | None = "constrained",
) -> Iterator[Figure]:
    """A new figure in the shared style, which is saved when the block ends.

    Parameters
    ----------
    paths : iterable of paths
        Where to save it. Each ending names a format.
    width, height : float
        The printed size, in inches.
    layout : "constrained", LayoutEngine or None
        As for `matplotlib.figure.Figure`.
    """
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
            fig = Figure(figsize=(PAGE / 2, 0.8))
            fig.text(0.5, 0.5, textwrap.fill(f"Skipped: {reason}", 55), ha="center", va="center")
        for path, kind in formats.items():
            with whole_file(path) as partial:
                fig.savefig(partial, format=kind, dpi=_DOTS_PER_INCH.get(kind), **_FORMATS[kind])
            fig.set_layout_engine(None)  # the first save settled it; with "none" each save would draw twice


def letter(axes: Iterable[Axes]) -> None:
    """Put (a), (b), … before each panel's title."""
    for ax, name in zip(axes, "abcdefghijkl", strict=False):
        ax.set_title(rf"$\bf({name})$ {ax.get_title()}", loc="left")
        ax.set_title("")


def power_of_two(q: float) -> str:
    """For a label: q as the paper writes it, where that is short."""
    exponent = round(math.log2(q), 6)
    if exponent and exponent % 0.5 == 0:
        return f"2^{{{exponent:g}}}"
    return f"{q:.3g}"


def maps_at(table: "DataFrame", wanted: list[float]) -> list[float]:
    """The values of q at which to draw maps of `table` over (p, L): the nearest to each that is wanted."""
    if table.L.nunique() < 2 or table.p.nunique() < 2:
        raise NothingToDraw("this figure needs the grid named geometric, with two values each of L and p.")
    options = np.unique(table.q)
    nearest = [options[abs(np.log(options / q)).argmin()] for q in wanted]
    distinct = list(dict.fromkeys(nearest))
    if not np.allclose(nearest, wanted):
        print(f"Adapted: drawn at q = {', '.join(map(power_of_two, distinct))}, the nearest on this grid.")
    return distinct


def draw_map(ax: Axes, rows: "DataFrame", column: str, **colours: Any) -> tuple[QuadMesh, "DataFrame"]:
    """Draw the mean of `column` over (p, L). Return the mesh, and the frame [L, p] of those means."""
    means = rows.groupby(["L", "p"])[column].mean().unstack().astype(float)
    mesh = ax.pcolormesh(means.columns, means.index, means, shading="nearest", **colours)
    mesh.set(edgecolor="face", linewidth=0.4)  # or a PDF shows seams. A raster would hold 30 MB for each map
    ax.set(xlabel="$p$", ylabel="$L$")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.label_outer()
    return mesh, means
