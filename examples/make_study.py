"""Writes study.csv, the made-up study of docs/tutorial.md: python examples/make_study.py [OUT.csv]

The treatment takes two levels off the tree and leaves the bias alone, but it also bleaches the particles.
"""

import sys
from pathlib import Path

import numpy as np

from treefpt import CayleyTree, Exponential, Walk

CONDITIONS = {"control": (6, {}), "treated": (4, {"loss": 0.15})}  # the depth, and the effects
CELLS, WALKERS, FRAME = 6, 500, 0.05  # walkers from each start; seconds


def main(path: Path) -> None:
    rng = np.random.default_rng(1)
    lines = ["condition,cell,start,Time (s)"]
    for condition, (L, effects) in CONDITIONS.items():
        for cell in range(1, CELLS + 1):
            tree, waits = CayleyTree(L, rng.normal(0.55, 0.015)), Exponential(0.3 * rng.lognormal(0, 0.15))
            for start in None, 1:
                frames = np.ceil(Walk(tree, waits, start, effects).sample(WALKERS, rng) / FRAME)
                lines += [
                    f"{condition},{condition[0]}{cell},{start or 'leaf'},{t:.2f}" for t in frames * FRAME
                ]
    path.write_text("\n".join(lines) + "\n", "ascii", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("study.csv"))
