"""A named grid along its own axes: how well each of its estimators finds the depth and the rest."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator, NullFormatter
from matplotlib.transforms import Bbox, offset_copy

from treefpt.canvas import ESTIMATORS, PAGE, figure
from treefpt.sweep.gather import scored, shares
from treefpt.sweep.job import run
from treefpt.sweep.tables import grid_rows, read_frame, refusals

MOST_TICKS, MOST_DIGITS = 6, 36
ROW_HEIGHT, MAP_HEIGHT = 1.0, 1.9  # inches
MARKERS = dict(zip(ESTIMATORS, "osD^v", strict=True))
VARIANT_COLOURS = "k", "C5", "#882255", "#999933", "#332288", "0.55", "#8C510A"
VARIANT_MARKERS = "xP*h<>"
DODGE = 8  # points between the estimators' marks, shared among an axis's values, to keep error bars apart


class Look(NamedTuple):
    """How an estimator is drawn."""

    label: str
    style: dict[str, Any]


class Score(NamedTuple):
    """A row of panels."""

    label: str
    values: pd.Series  # for each fit; NaN where its estimator gives none
    scale: str = "linear"  # or "share", or "log"


def looks(methods: Iterable[str]) -> dict[str, Look]:
    """Our estimators look the same in every figure. A variant's name is plain text, and never a formula."""
    spare = zip(itertools.cycle(VARIANT_COLOURS), itertools.cycle(VARIANT_MARKERS))
    found = {}
    for method in methods:
        if method in ESTIMATORS:
            label, line = ESTIMATORS[method]
            found[method] = Look(label, {"fmt": line, "marker": MARKERS[method]})
        else:
            colour, marker = next(spare)
            found[method] = Look(method.replace("$", r"\$"), {"fmt": ":", "color": colour, "marker": marker})
    return found


def symbol(name: str) -> str:
    return f"${name}$" if len(name) == 1 else name


def scores(rows: pd.DataFrame) -> list[Score]:
    """A refused fit has a row of its own, and is left out of the others."""
    found = [
        Score("share with\nthe exact $L$", rows.exact_L, "share"),
        Score("share with $L$\nin the 95% set", rows.L_covered, "share"),
        Score("mean of\n$\\hat L - L$", rows.L_hat - rows.L),
    ]
    if refusals(rows):
        found.insert(1, Score("share refused", rows.refused, "share"))
    for name in [name for name in rows if f"{name}_hat" in rows and name != "L"]:
        error = abs(rows[f"{name}_hat"] - rows[name])
        if (rows[name] > 0).all():
            found.append(Score(f"mean relative\nerror of {symbol(name)}", error / rows[name], "log"))
        else:
            found.append(Score(f"mean error\nof {symbol(name)}", error, "log"))
    return [score for score in found if score.values.notna().any()]


def constant_note(flat: list[Score]) -> str:
    """What the panels would show that are left out, because all fits agree in them."""
    parts = [f"{' '.join(score.label.split())} is {score.values.mean():g}" for score in flat]
    return f"For every estimator and point, the {'; the '.join(parts)}."


def spaced_by_factors(values: list[float]) -> bool:
    """Whether the values, apart from an effect's 0, lie more evenly on a logarithmic axis."""
    positive = [value for value in values if value]
    if len(values) < 3 or values[0] < 0 or positive[-1] < 8 * positive[0]:
        return False
    by_factors, by_steps = (np.diff(scale) / np.ptp(scale) for scale in (np.log(positive), values))
    return bool(by_factors.std() < by_steps.std())


def mark_axis(ax: Axes, name: str, values: list[float]) -> None:
    if spaced_by_factors(values):
        if values[0]:
            ax.set_xscale("log")
            ax.xaxis.set_minor_formatter(NullFormatter())
        else:
            ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(values[1])), linscale=0.5)
            ax.set_xlim(-0.05 * values[1], 1.3 * values[-1])
    else:
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=name in ("L", "second_start")))
    places = ax.xaxis.get_transform().transform(np.array(values, float))
    fits_under_axis = len(values) * max(len(short(value)) for value in values) <= MOST_DIGITS
    if len(values) <= MOST_TICKS and fits_under_axis and (np.diff(places) > 0.12 * np.ptp(places)).all():
        ax.set_xticks(values, map(short, values))
        ax.set_xticks([], minor=True)
    ax.set_xlabel(symbol(name))


def scale_row(row: np.ndarray, score: Score) -> None:
    ax = row[0]
    low, high = Bbox.union([panel.dataLim for panel in row]).intervaly
    if score.scale == "share":
        ax.set_ylim(min(low, 0.85) - 0.04, 1.04)
    elif score.scale == "log" and high > 0:
        decades = np.floor(np.log10([max(low, high * 1e-4), 10 * high]))
        ax.set(yscale="log", ylim=10**decades)
        ax.yaxis.set_minor_formatter(NullFormatter())


def short(value: float) -> str:
    return f"{value:.3g}".replace("e+0", "e").replace("e-0", "e-")


def draw_curve(ax: Axes, groups: Any, score: Score, look: Look) -> None:
    """A share has its 95% interval as a bar."""
    means = groups.mean()
    bars = None
    if score.scale == "share":
        table = shares(groups)
        bars = [means - table.low, table.high - means]
    ax.margins(x=0.08)
    ax.errorbar(means.index, means, bars, **look.style, mfc="none", mew=0.7, elinewidth=0.5)


def dodge(ax: Axes, values: int) -> None:
    """Move the curves a little apart, once they have set the limits of the axes."""
    for place, curve in enumerate(ax.containers):
        shift = DODGE / values * (place - (len(ax.containers) - 1) / 2)
        for artist in curve.get_children():
            artist.set_transform(offset_copy(ax.transData, ax.figure.figure, shift, units="points"))


def draw_curves(fig: SubFigure, rows: pd.DataFrame, axes: dict[str, list[float]], found: list[Score]) -> None:
    """Each score against each axis, averaged over the other axes and the replicates."""
    styles = looks(rows.method.unique())
    panels = fig.subplots(len(found), len(axes), sharex="col", sharey="row", squeeze=False)
    for row, score in zip(panels, found, strict=True):
        for ax, name in zip(row, axes, strict=True):
            for method, values in score.values.groupby(rows.method, sort=False):
                draw_curve(ax, values.groupby(rows[name]), score, styles[method])
        row[0].set_ylabel(score.label)
        scale_row(row, score)
    for ax, (name, values) in zip(panels[-1], axes.items(), strict=True):
        mark_axis(ax, name, values)
    for ax, values in zip(panels.flat, itertools.cycle(axes.values())):
        dodge(ax, len(values))
    labels = [look.label for look in styles.values()]
    fig.legend(panels[0, 0].containers, labels, loc="outside lower center", ncols=min(2 * len(axes), 4))
    fig.align_ylabels()


def draw_maps(fig: SubFigure, rows: pd.DataFrame, across: str, up: str) -> None:
    """The share of exact depths over two axes at once, which shows what averaging over either hides."""
    methods = rows.groupby("method", sort=False)
    panels = fig.subplots(1, len(methods), sharey=True, squeeze=False)[0]
    for ax, (method, found) in zip(panels, methods, strict=True):
        exact = found.groupby([up, across]).exact_L.mean().unstack()
        mesh = ax.imshow(exact, origin="lower", aspect="auto", vmin=0, vmax=1)
        for axis, values in (ax.xaxis, exact.columns), (ax.yaxis, exact.index):
            ticks = np.arange(0, len(values), math.ceil(len(values) / 4))
            axis.set_ticks(ticks, map(short, values[ticks]))
        for y, x in np.argwhere(exact.isna()):
            ax.plot(x, y, "x", color="0.5", mew=0.6)
        ax.set(xlabel=symbol(across), title=looks([method])[method].label.replace(", ", ",\n"))
    panels[0].set_ylabel(symbol(up))
    fig.colorbar(mesh, ax=panels, label="share with the exact $L$", pad=0.015)
    if refusals(rows):
        fig.supxlabel("Refused fits are left out of the shares. Crosses: all were refused", size=8)


def main(snakemake: Any) -> None:
    grid = snakemake.params.grid.spec
    rows = scored(grid_rows(read_frame(snakemake.input.sweep), grid)).reset_index(drop=True)
    axes = {name: values for name, values in grid.axes.items() if len(values) > 1} or {"L": grid.axes["L"]}
    fixed = [f"{name} = {short(values[0])}" for name, values in grid.axes.items() if name not in axes]
    every = scores(rows)
    found = [score for score in every if score.values.nunique() > 1] or every
    flat = [score for score in every if score.values.nunique() == 1 and len(found) < len(every)]
    mapped = len(axes) > 1 and rows.exact_L.nunique() > 1
    heights = [ROW_HEIGHT * len(found) + 0.6]
    if mapped:
        heights.append(MAP_HEIGHT)
    width = max(PAGE, 1.3 * len(axes)) if len(axes) > 1 else 0.65 * PAGE
    with figure(snakemake.output, width, sum(heights) + 0.2) as fig:
        parts = fig.subfigures(len(heights), height_ratios=heights, squeeze=False).ravel()
        draw_curves(parts[0], rows, axes, found)
        if mapped:
            longest = sorted(axes, key=lambda name: -len(axes[name]))[:2]
            draw_maps(parts[1], rows, *longest)
        if flat:
            fig.supxlabel(constant_note(flat), size=8, wrap=True)
        about = ", ".join([f"{grid.waiting} waits", *fixed])
        fig.suptitle(f"Grid {grid.name}: {about}", parse_math=False, wrap=True)


run(main, globals())
