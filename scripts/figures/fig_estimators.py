"""The three estimators side by side, with the information limit."""

from typing import Any

import pandas as pd

from treefpt.files.parquet import read_frame
from treefpt.pipeline.job import run
from treefpt.pipeline.sweep import scored
from treefpt.plotting.canvas import PAGE, figure, letter
from treefpt.plotting.maps import draw_map, planes

TITLES = {
    "ecf": "Paper's $R^2$",
    "mle": "Likelihood",
    "limit": "Limit, one start",
    "mle_two_starts": "Two starts",
}
STYLES = {"ecf": "C1-", "mle": "C0-", "limit": "k:", "mle_two_starts": "C2-"}


def main(snakemake: Any) -> None:
    sweep = scored(read_frame(snakemake.input[0]))
    limit = read_frame(snakemake.input[1])
    limit = limit.assign(method="limit", exact_L=limit.chance_leaves)
    with figure(snakemake.output, PAGE, 4.1) as fig:
        both = pd.concat([table[[*"Lpq", "method", "exact_L"]] for table in (sweep, limit)]).dropna(
            subset="q"
        )
        table = planes(both.astype({"exact_L": float}))
        halves = fig.add_gridspec(2, 1)
        top, bottom = (fig.add_subfigure(halves[i]) for i in range(2))
        methods = [name for name in TITLES if (table.method == name).any()]
        maps, curves = top.subplots(1, len(methods), sharey=True), bottom.subplots(1, 3, sharey=True)
        for ax, method in zip(maps, methods, strict=True):
            rows = table[table.method == method]
            mesh = draw_map(ax, rows, "exact_L", vmin=0, vmax=1)
            ax.set_title(f"{TITLES[method]}: {rows.exact_L.mean():.1%}")
            walkers = sweep.n_walkers[sweep.method == method]
            label = TITLES[method] + (f", {walkers.iloc[0]:,} walkers" if len(walkers) else "")
            for curve, name in zip(curves, "Lpq", strict=True):
                curve.plot(rows.groupby(name).exact_L.mean(), STYLES[method], label=label)
                curve.set_xlabel(f"${name}$")
        top.colorbar(mesh, ax=maps, label="share with the exact $L$", pad=0.015)
        curves[0].set(ylabel="share with the exact $L$", ylim=(0, 1.04))
        curves[0].xaxis.get_major_locator().set_params(integer=True)
        curves[2].set_xscale("log", base=2)
        bottom.legend(*curves[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        letter([*maps, *curves])


run(main, globals())
