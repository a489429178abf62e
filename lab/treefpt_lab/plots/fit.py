"""One fit at a glance: the data against the fitted curve, the residuals, and the depths that are allowed."""

import os
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator

from treefpt.canvas import PAGE, STYLE, figure
from treefpt_lab.plots.lettering import lettering
from treefpt_lab.plots.records import FitPicture

_HEIGHT = 2.9
_MOST_MODELS = 12


def save_fit(picture: FitPicture, path: str | os.PathLike[str]) -> None:
    with figure([path], PAGE, _HEIGHT, layout="none") as fig:
        _draw_all(picture, fig)


def show_fit(picture: FitPicture, ax: Any = None) -> Any:
    """On the caller's axes, or on a new figure of pyplot's. Returns the axes of the data."""
    if ax is not None:
        (_draw_times if picture.series else _draw_depths)(picture, ax)
        return ax
    from matplotlib import pyplot

    with matplotlib.style.context(STYLE):
        return _draw_all(picture, pyplot.figure(figsize=(PAGE, _HEIGHT), dpi=130))


def _draw_all(picture: FitPicture, fig: Figure) -> Any:
    title = lettering(picture.title, 110)
    fig.suptitle(
        f"{title.pop('s')}\n{picture.verdict}", color="firebrick" if picture.alarm else "black", **title
    )
    # Fixed margins and plain tick labels: the layout engine and math text would double the time to draw.
    if not picture.series:
        _draw_depths(picture, depths := fig.add_axes((0.3, 0.12, 0.4, 0.68)))
        return depths
    times, residuals, depths = (
        fig.add_axes((left, 0.12, width, 0.68)) for left, width in ((0.06, 0.28), (0.41, 0.22), (0.775, 0.21))
    )
    _draw_times(picture, times)
    _draw_residuals(picture, residuals)
    residuals.set_xlim(times.get_xlim())
    _draw_depths(picture, depths)
    return times


def _colours(picture: FitPicture) -> dict[str, str]:
    return {
        label: f"C{i}" for i, label in enumerate(dict.fromkeys(series.label for series in picture.series))
    }


def _time_axis(picture: FitPicture, ax: Any) -> None:
    ax.set_xscale("log")
    ax.set_xlabel(f"time ({picture.unit})" if picture.unit else "time", parse_math=False)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))


def _draw_times(picture: FitPicture, ax: Any) -> None:
    colours, named = _colours(picture), set()
    for series in picture.series:
        label, colour = None if series.label in named else series.label, colours[series.label]
        named.add(series.label)
        ax.plot(*series.data, "o", color=colour, mfc="none", mew=0.7, label=label)
        ax.plot(*series.line, color="0.15" if series.is_signal else colour, lw=0.8)
    ax.plot([], [], color="0.3", lw=0.8, label="fit")
    kinds = dict.fromkeys(
        "relative signal" if series.is_signal else "share arrived" for series in picture.series
    )
    ax.set(ylabel=", or ".join(kinds), ylim=(-0.02, 1.02), title="Data and fit")
    _time_axis(picture, ax)
    ax.legend(loc="best" if "relative signal" in kinds else "upper left")


def _draw_residuals(picture: FitPicture, ax: Any) -> None:
    colours = _colours(picture)
    for series in picture.series:
        ax.plot(*series.residuals, "o", color=colours[series.label])
    ax.axhspan(-2, 2, color="0.92", zorder=0)
    ax.axhline(0, color="0.5", lw=0.6, zorder=1)
    ax.set(ylabel="excess (σ)", title="Residuals: 95% belong in the band")
    _time_axis(picture, ax)


def _draw_depths(picture: FitPicture, ax: Any) -> None:
    L, objective = np.array(list(picture.profile)), np.array(list(picture.profile.values()))
    if picture.robust_depths:
        _draw_models(picture, picture.robust_depths, ax)
    elif picture.depths is None:
        ax.semilogy(L, objective, "o-", color="0.3", lw=0.6)
        ax.set(ylabel="objective (lower is better)", title="Depths")
    else:
        likelihood, inside = np.exp(objective.min() - objective), np.isin(L, picture.depths)
        ax.bar(L, likelihood, color=np.where(inside, "C2", "0.7"))
        ax.plot(L[~inside], 0 * L[~inside], "|", color="0.5")
        shown = L[likelihood > 1e-3]
        ax.set(ylabel="likelihood, relative to the best", xlim=(max(shown[0] - 4.5, 0), shown[-1] + 4.5))
        ax.set_title("Depths (green: allowed at 95%)")
    ax.set_xlabel("depth L")
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))


def _draw_models(picture: FitPicture, robust: tuple[int, ...], ax: Any) -> None:
    """A row for the robust set, one for the plain model, and one for each model that the data allow."""
    plain, *others = picture.models
    allowed = sorted(
        (row for row in others if row.allowed), key=lambda row: (-len(row.allowed), -row.evidence)
    )
    best = max(picture.models, key=lambda row: row.evidence).best
    rows = [
        ("any model", best, robust, "C2"),
        (
            "plain" + ", rejected" * picture.alarm,
            plain.best,
            picture.depths or (),
            "C3" if picture.alarm else "C0",
        ),
    ]
    rows += [(row.name, row.best, row.allowed, "0.65") for row in allowed[: _MOST_MODELS - 2]]
    for y, (_, own, depths, colour) in enumerate(rows):
        ax.broken_barh([(depth - 0.5, 1) for depth in depths], (y - 0.35, 0.7), color=colour, lw=0)
        ax.plot(own, y, "k.", ms=3)
    shown = [*robust, *(picture.depths or ())]
    ax.set_yticks(range(len(rows)), [row[0] for row in rows], fontsize=5.5)
    ax.set(xlim=(max(min(shown) - 2.5, 0.5), max(shown) + 2.5), ylim=(max(len(rows), 6) - 0.4, -0.6))
    ax.set_title("Depths allowed (dot: the best)")
