"""Generated trees of rising irregularity, each fitted as if it were regular."""

import itertools
from typing import Any

import pandas as pd

from treefpt.files.parquet import write_table
from treefpt.model.morphology import Morphology
from treefpt.pipeline.histograms import stream
from treefpt.pipeline.job import run
from treefpt.pipeline.shapes import fit_regular


def main(snakemake: Any) -> None:
    spec, shared, rows = snakemake.params.irregular, snakemake.params.shared, []
    for irregularity, number in itertools.product(spec["irregularity"], range(spec["trees"])):
        rng = stream(shared["seed"], "irregular", spec["L"], irregularity, number)
        tree = Morphology.generate(spec["L"], irregularity, rng)
        network = tree.network()
        about = {
            "irregularity": irregularity,
            "tree": number,
            "parent": tree.parent,
            "tip_depths": tree.depth[network.tips],
        }
        for design, result in fit_regular(network, spec["q"], spec["walkers"], rng, shared).items():
            fitted = {"L_hat": result.L, "p_hat": result.p, "q_hat": result.q, "L_set": result.L_set}
            rows.append(about | {"design": design} | fitted | {"gof_pvalue": result.gof_pvalue})
    write_table(snakemake.output[0], pd.DataFrame(rows), spec | shared)


run(main, globals())
