"""How often a study's comparison rejects, and its joint fit covers. See docs/rates.md.

    python benchmarks/studies.py [--studies N] [--only WORD]
    python benchmarks/studies.py --flawed CELLS

At the default of 300 studies a row, a rate of 5% is known to 1.3%, and the whole takes about fifteen minutes.
Those rows are of the plain model. `--flawed` has the default fit, on literal walkers: it fits so many cells
of each condition, and draws the studies from them.
"""

import argparse
from collections.abc import Iterator
from typing import Any, NamedTuple

import flawed
import numpy as np

from treefpt import CayleyTree, Exponential, Study, Walk, fit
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


def pool(L: int, flaw: str, size: dict[str, float], cells: int, **options: Any) -> list[dict[str, Any]]:
    """The stored fits of cells of 2,000 walkers, whose bias scatters by 0.02."""
    rng = np.random.default_rng([31, L, *flaw.encode()])
    data = (flawed.cell(L, rng.normal(P, 0.02), flaw, size, 2000, rng)[1] for _ in range(cells))
    return [fit(each, **options).to_dict() for each in data]


def drawn(first: list[dict[str, Any]], second: list[dict[str, Any]], studies: int) -> Iterator[Study]:
    """Studies of six cells against six."""
    rng = np.random.default_rng(0)
    for _ in range(studies):
        groups = [
            {"labels": {"condition": name, "cell": f"{name}{i}"}, "error": None} | cells[i]
            for name, cells in (("a", first), ("b", second))
            for i in rng.choice(len(cells), 6, replace=False)
        ]
        yield Study.from_dict({"format_version": 2, "groups": groups, "shared": None})


def with_flaws(cells: int, studies: int) -> None:
    def show(name: str, first: list[dict[str, Any]], second: list[dict[str, Any]]) -> None:
        rows = []
        for study in drawn(first, second, studies):
            found, obstacle = study.compare("condition"), study.obstacles("condition").loc["b"]
            row = {f"{key} differs": found.pvalue[key] < 0.05 for key in ("L", "p")}
            row["plain L or p"] = found.plain_pvalue[["L", "p"]].min() < 0.05
            rows.append(
                row | {"obstacle": isinstance(obstacle.kind, str), "at level 3": str(obstacle.level) == "3"}
            )
        print(
            f"{name:<28}",
            "   ".join(f"{key} {np.mean([row[key] for row in rows]):.0%}" for key in rows[0]),
            flush=True,
        )

    control = pool(7, "clean", {}, 2 * cells)
    show("no flaw", control[:cells], control[cells:])
    show("L = 7 against 5", control, pool(5, "clean", {}, 2 * cells))
    absent = {"effects": dict.fromkeys(["wait_slope", "loss", "trap", "barrier"], 0)}
    show("with four effects ruled out", *(pool(L, "clean", {}, 2 * cells, **absent) for L in (7, 5)))
    flaws: dict[str, dict[str, float]] = {
        "trap": {"trap": np.log(5), "trap_level": 3},
        "barrier": {"barrier": 1.1, "barrier_level": 3},
    }
    flaws |= {
        name: {name: min(ends) if name == "horizon" else max(ends)} for name, ends in flawed.MILD.items()
    }
    flaws |= {"log-normal waits": {}, "uneven speed": {}}
    for name, size in flaws.items():
        show(name, control, pool(7, name, size, cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--only", default="")
    parser.add_argument("--flawed", type=int, metavar="CELLS")
    arguments = parser.parse_args()
    if arguments.flawed:
        with_flaws(arguments.flawed, arguments.studies)
        return
    for number, (name, case) in enumerate(CASES.items()):
        if arguments.only in name:
            found = [outcomes(case, simulate(case, 10**6 * number + i)) for i in range(arguments.studies)]
            rates = (f"{key} {np.mean([one[key] for one in found]):.1%}" for key in found[0])
            print(f"{name:<45}", "   ".join(rates), flush=True)


if __name__ == "__main__":
    main()
