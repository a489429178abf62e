"""The estimators side by side on the paper's grid, with the information limit."""

from typing import Any

import pandas as pd

from treefpt.canvas import ESTIMATORS, PAGE, draw_map, figure, letter, maps_at
from treefpt.sweep.gather import scored, shares
from treefpt.sweep.job import run
from treefpt.sweep.tables import paper_rows, read_frame, refusals

# The limit stands after the two estimators that it bounds.
LINES = {"ecf": ESTIMATORS["ecf"], "mle": ESTIMATORS["mle"], "limit": ("Limit, one start", "k:")} | ESTIMATORS


def with_limit(sweep: pd.DataFrame, limits: pd.DataFrame, walkers: int) -> pd.DataFrame:
    """Add the best chance from the leaves as one more method, where it is for the same `walkers`."""
    points = sweep.query("method in ('ecf', 'mle') and n_walkers == @walkers")[["L", "p", "q", "n_walkers"]]
    limit = points.drop_duplicates().merge(limits).rename(columns={"chance_leaves": "exact_L"})
    return pd.concat([scored(sweep), limit.assign(method="limit", L_hat=limit.L)])


def main(snakemake: Any) -> None:
    sweep = paper_rows(read_frame(snakemake.input.sweep), snakemake.params.grids, "geometric")
    with figure(snakemake.output, PAGE, 4.3) as fig:
        maps_at(sweep, [])
        table = with_limit(sweep, read_frame(snakemake.input.limits), snakemake.params.walkers)
        methods = [name for name in LINES if (table.method == name).any()]
        top, bottom = fig.subfigures(2, height_ratios=[1, 1.1], squeeze=False).ravel()
        maps = top.subplots(1, len(methods), sharey=True, squeeze=False)[0]
        curves = bottom.subplots(1, 3, sharey=True)
        for ax, method in zip(maps, methods, strict=True):
            rows = table[table.method == method]
            name, style = LINES[method]
            mesh, _ = draw_map(ax, rows, "exact_L", vmin=0, vmax=1)
            estimator, _, starts = name.partition(", ")
            ax.set_title(f"{estimator}\n{starts or 'one start'}: {rows.exact_L.mean():.1%}")
            label = f"{name}, {rows.n_walkers.iloc[0]:,} walkers"
            if refusals(rows):
                label += f" ({refusals(rows)} and left out)"
            for curve, axis in zip(curves, "Lpq", strict=True):
                exact = shares(rows.groupby(axis).exact_L)
                [line] = curve.plot(exact.share, style, marker="o", ms=1.8, label=label)
                if method != "limit":  # which is computed, and has no sampling error
                    curve.vlines(exact.index, exact.low, exact.high, color=line.get_color(), lw=0.5)
                curve.set_xlabel(f"${axis}$")
        top.colorbar(mesh, ax=maps, label="share with the exact $L$", pad=0.015)
        curves[0].set(ylabel="share with the exact $L$", ylim=(0, 1.04))
        curves[0].xaxis.get_major_locator().set_params(integer=True)
        curves[2].set_xscale("log", base=2)
        bottom.legend(*curves[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
        letter([*maps, *curves])


run(main, globals())
