"""The arbor's estimates against the truth, for the generated trees and the user's neurons."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from treefpt.canvas import PAGE, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

ENDS = "hat", "low", "high"


def neuron(path: str) -> dict[str, float]:
    """In the columns of the generated trees' table."""
    stored = json.loads(Path(path).read_text())
    row = stored["truth"] | {"L_hat": stored["two_starts"]["L"]}
    for size in stored["truth"]:
        row[f"{size}_hat"] = stored["arbor"][size]
        row[f"{size}_low"], row[f"{size}_high"] = stored["arbor"][f"{size}_interval"]
    return row


def main(snakemake: Any) -> None:
    tables = {}
    if snakemake.input.trees:
        tables["generated trees"] = read_frame(snakemake.input.trees[0]).query("design == 'two_starts'")
    if snakemake.input.neurons:
        tables["your neurons"] = pd.DataFrame(map(neuron, snakemake.input.neurons))
    with figure(snakemake.output, PAGE, 2.6) as fig:
        regular, depth, branches = axes = fig.subplots(1, 3, sharex=True)
        depth.sharey(regular)
        for i, (label, rows) in enumerate(tables.items()):
            style = {"color": f"C{i}", "marker": "os"[i], "ls": "", "ms": 2.5}
            regular.plot(rows.mean_depth, rows.L_hat, **style, label=label)
            for ax, size, unit in (depth, "mean_depth", 1), (branches, "branches", rows.branches):
                value, low, high = (rows[f"{size}_{end}"] / unit for end in ENDS)
                ax.vlines(rows.mean_depth, low, high, color=f"C{i}", lw=0.5, alpha=0.5)
                ax.plot(rows.mean_depth, value, **style)
        truth = {"color": "k", "ls": "--", "lw": 0.6}
        middle = rows.mean_depth.mean()
        for ax in regular, depth:
            ax.axline((middle, middle), slope=1, **truth, label="truth")
        branches.axhline(1, **truth)
        regular.set(title="Regular tree", ylabel="fitted $L$")
        depth.set(title="Arbor: depth", ylabel="estimated mean tip depth")
        branches.set(title="Arbor: size", ylabel="branches per stem, estimated over true")
        fig.supxlabel("true mean tip depth", fontsize="medium")
        regular.legend(loc="upper left")
        letter(axes)


run(main, globals())
