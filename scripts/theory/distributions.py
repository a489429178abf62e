"""Distributions without waiting, and their transforms, for Figs. 1 and 2.

One table has `pmf` at each `t`, and the other `real` and `imag` at each `omega`.
"""

from typing import Any

import numpy as np
import pandas as pd

from treefpt import CayleyTree, Walk
from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table

# The paper's text does not give its own. A strong bias keeps the inner loops large enough to count.
TREES = (2, 0.2), (3, 0.9), (5, 0.8), (12, 0.95)
TREE_OF_FIG1 = 5, 0.6


def main(snakemake: Any) -> None:
    t = np.arange(46)
    omega = np.linspace(0, 2 * np.pi, 2001)
    distributions, transforms = [], []
    for L, p in *TREES, TREE_OF_FIG1:
        distributions.append(pd.DataFrame({"L": L, "p": p, "t": t, "pmf": Walk(CayleyTree(L, p)).pmf(t)}))
    for L, p in TREES:
        f = Walk(CayleyTree(L, p)).characteristic(omega)
        transforms.append(pd.DataFrame({"L": L, "p": p, "omega": omega, "real": f.real, "imag": f.imag}))
    write_table(snakemake.output.distributions, pd.concat(distributions), {"trees": TREES})
    write_table(snakemake.output.transforms, pd.concat(transforms), {"trees": TREES})


run(main, globals())
