"""How often a study's comparison rejects, and its joint fit covers. See docs/studies.md.

    python benchmarks/studies.py [--studies N] [--only WORD]

At the default of 300 studies a row, a rate of 5% is known to 1.3%, and the whole takes about fifteen minutes.
"""

import argparse
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from treefpt import CayleyTree, Exponential, Study, Walk
from treefpt_lab.reader.reader import Reading
from treefpt_lab.study.design import StudyDesign

P = 0.56


class Condition(NamedTuple):
    depths: tuple[int, ...] = (7,)  # each cell has one of these
    cells: int = 6
    walkers: int = 2000  # a cell, over all starts
    starts: tuple[int | None, ...] = (None, 1)
    scatter: tuple[float, float] = (0.02, 0.2)  # the standard deviations of p and of the log mean wait
    loss: float = 0.0


class Case(NamedTuple):
    first: Condition = Condition()
    second: Condition | None = None  # like the first, unless given
    options: dict[str, Any] = {}  # noqa: RUF012
    paired: bool = False
    share: tuple[str, ...] = ()


ALIKE = Condition(scatter=(0, 0.2))
CASES = {
    "no difference": Case(),
    "no difference, the law chosen by each cell": Case(options={"waiting": "auto"}),
    "no difference, depths 5 to 8": Case(Condition((5, 6, 7, 8))),
    "no difference, 200 walkers against 2,000": Case(Condition(walkers=200), Condition()),
    "no difference, from the leaves alone": Case(Condition(starts=(None,))),
    "no difference, the same cells (paired)": Case(paired=True),
    "no difference, one cell against six": Case(Condition(cells=1), Condition()),
    "no difference, one cell each, no scatter": Case(Condition(cells=1, scatter=(0, 0))),
    "L = 7 against 5": Case(second=Condition((5,))),
    "unequal loss, not fitted": Case(second=Condition(loss=0.05)),
    "unequal loss, fitted": Case(second=Condition(loss=0.05), options={"effects": ["loss"]}),
    "share L, 300 walkers a cell": Case(Condition(cells=3, walkers=300), share=("L",)),
    "share L and p, 300 walkers a cell": Case(ALIKE._replace(cells=3, walkers=300), share=("L", "p")),
    "share p, depths 5 to 8": Case(ALIKE._replace(cells=2, depths=(5, 6, 7, 8)), share=("p",)),
}


def cells(condition: Condition, traits: np.random.Generator, rng: np.random.Generator) -> Iterator[Reading]:
    for _ in range(condition.cells):
        tree = CayleyTree(int(traits.choice(condition.depths)), traits.normal(P, condition.scatter[0]))
        waits = Exponential(0.3 * traits.lognormal(0, condition.scatter[1]))
        walks = (Walk(tree, waits, start, {"loss": condition.loss}) for start in condition.starts)
        yield Reading([walk.histogram(condition.walkers // len(condition.starts), rng) for walk in walks])


def simulate(case: Case, seed: int) -> Study:
    rng = np.random.default_rng([seed, 9])
    readings: dict[tuple[str, ...], Reading] = {}
    for number, condition in enumerate([case.first, case.second or case.first]):
        traits = np.random.default_rng([seed, 0 if case.paired else number])
        readings |= {(str(number), str(i)): cell for i, cell in enumerate(cells(condition, traits, rng))}
    options = {"waiting": "exponential", "robust": False} | case.options
    return Study(readings, StudyDesign({"by": ("condition", "cell"), "share": case.share}), options)


def outcomes(case: Case, study: Study) -> dict[str, bool]:
    if study.shared is None:
        pvalues = study.compare("condition", case.paired).pvalue
        return {f"{name} differs": pvalues[name] < 0.05 for name in ("L", "p", "mean_wait")}
    truth = {"L": case.first.depths[0], "p": P}
    ranges = {name: entry.interval for name, entry in study.shared.params.items() if entry.interval}
    covered = {f"{name} covered": low <= truth[name] <= high for name, (low, high) in ranges.items()}
    return covered | {"test below 0.05": study.shared.pvalue < 0.05}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--only", default="")
    arguments = parser.parse_args()
    for number, (name, case) in enumerate(CASES.items()):
        if arguments.only in name:
            found = [outcomes(case, simulate(case, 10**6 * number + i)) for i in range(arguments.studies)]
            rates = (f"{key} {np.mean([one[key] for one in found]):.1%}" for key in found[0])
            print(f"{name:<45}", "   ".join(rates), flush=True)


if __name__ == "__main__":
    main()
