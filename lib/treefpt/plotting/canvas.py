"""Making and saving figures in the shared style."""

import logging
import math
import os
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from treefpt.files.atomic import whole_file

COLUMN, PAGE = 3.4, 7.0  # a journal's widths, in inches
STYLE = Path(__file__).with_name("treefpt.mplstyle")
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
            fig.set_layout_engine("none")  # the first save settled it


def letter(axes: Iterable[Any], letters: str = "abcdefghijkl") -> None:
    """Puts (a), (b), … before each panel's title."""
    for ax, name in zip(axes, letters, strict=False):
        ax.set_title(rf"$\bf({name})$ {ax.get_title()}", loc="left")
        ax.set_title("")


def power_of_two(q: float) -> str:
    """For a label: q as the paper writes it, where that is short."""
    exponent = round(math.log2(q), 6)
    return f"2^{{{exponent:g}}}" if exponent % 0.5 == 0 and exponent else f"{q:.3g}"
