"""Generated trees of rising irregularity, each fitted as if it were regular, and as an arbor.

A row has a tree's `parent` array and `tip_depths`, its true `mean_depth` and `branches`, and the regular fit
of one `design`. With two starts it also has the arbor's NAME_hat, NAME_low, NAME_high and `arbor_pvalue`.
"""

import itertools
from typing import Any

import pandas as pd

from treefpt import Geometric, Network, fit_arbor
from treefpt.model.experiment import Experiment
from treefpt.sweep.histograms import stream
from treefpt.sweep.job import run
from treefpt.sweep.recipes import Settings
from treefpt.sweep.tables import write_table
from treefpt_lab.trials.shapes import fit_each_design, irregular_tree, true_sizes


def rows_of(irregularity: float, number: int, spec: Settings, shared: Settings) -> list[dict[str, Any]]:
    """A row for each design. That of two starts has the arbor's estimates too."""
    rng = stream(shared["seed"], "irregular", spec["L"], irregularity, number)
    parent = irregular_tree(spec["L"], irregularity, rng)
    network = Network.from_parents(parent)
    truth = true_sizes(parent)
    about = {"irregularity": irregularity, "tree": number, "parent": parent}
    about |= {"tip_depths": network.distance[network.tips]}
    experiment = Experiment(network, Geometric(spec["q"]))
    rows = []
    for design, data, result in fit_each_design(experiment, spec["walkers"], shared, rng, robust=False):
        row = about | {"design": design, "L_hat": result.L, "p_hat": result.p, "q_hat": result.q}
        row |= {"L_set": result.L_set, "gof_pvalue": result.gof_pvalue} | truth
        if design == "two_starts":
            arbor = fit_arbor(data).to_dict()
            for size in truth:
                low, high = arbor[f"{size}_interval"]
                row |= {f"{size}_hat": arbor[size], f"{size}_low": low, f"{size}_high": high}
            row["arbor_pvalue"] = arbor["gof_pvalue"]
        rows.append(row)
    return rows


def main(snakemake: Any) -> None:
    spec = snakemake.params.irregular
    shared = snakemake.params.shared
    trees = itertools.product(spec["irregularity"], range(spec["trees"]))
    rows = [row for irregularity, number in trees for row in rows_of(irregularity, number, spec, shared)]
    write_table(snakemake.output[0], pd.DataFrame(rows), spec | shared)


run(main, globals())
