"""Typical calls, through public names alone, so that any commit can run them. Prints CPU seconds as JSON.

speed.py runs this once for each commit. A call is left out where the commit lacks its feature.
"""

import inspect
import json
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import treefpt
from treefpt import CayleyTree, Exponential, Geometric, Walk, Zeta, fit


def two_starts(tree: Any, law: Any, walkers: int, seed: int = 0) -> list[Any]:
    return [Walk(tree, law, start).histogram(walkers // 2, seed) for start in (None, 1)]


def study_table() -> pd.DataFrame:
    """Two conditions of six cells, each with 1,000 walkers from either start."""
    rng, parts = np.random.default_rng(0), []
    for condition, L in ("control", 5), ("treated", 7):
        for cell in range(6):
            for start in "leaf", 1:
                times = Walk(CayleyTree(L, 0.55), Exponential(0.3), start).sample(1000, rng)
                parts.append(
                    pd.DataFrame({"condition": condition, "cell": cell, "start": str(start), "time": times})
                )
    return pd.concat(parts)


def arbor_times() -> list[Any]:
    """From the tips and the stem of a binary tree of depth 6, which needs no file to be at hand."""
    return two_starts(CayleyTree(6, 1 / 3), Exponential(1.0), 10_000)


def workloads() -> dict[str, Callable[[], Any]]:
    tree = CayleyTree(8, 0.55)
    steps, clock = two_starts(tree, Geometric(1 / 16), 10**5), two_starts(tree, Exponential(0.3), 5000)
    table, arbor = study_table(), arbor_times()
    plain: Any = {"robust": False} if "robust" in inspect.signature(fit).parameters else {}
    calls = {
        "histogram of 1e6, geometric": lambda: Walk(tree, Geometric(1 / 16)).histogram(10**6, 0),
        "histogram of 1e6, zeta": lambda: Walk(tree, Zeta(1.8)).histogram(10**6, 0),
        "ecf fit": lambda: fit(steps[0], "ecf", "geometric").L,
        "moments fit": lambda: fit(steps, "moments", "geometric").L,
        "mle fit": lambda: fit(steps, "mle", "geometric", **plain).L,
        "mle fit, law unknown": lambda: fit(clock, **plain).L,
    }
    if plain:
        calls["robust fit"] = lambda: fit(clock).robust
    if hasattr(treefpt, "fit_groups"):
        calls["study of 12 cells"] = lambda: treefpt.fit_groups(table, by=["condition", "cell"]).compare(
            "condition"
        )
    if hasattr(treefpt, "fit_arbor"):
        calls["arbor"] = lambda: treefpt.fit_arbor(arbor).mean_depth
    return calls


def seconds(call: Callable[[], Any]) -> float:
    """The median of as many calls as fit into a third of a second, after one that compiles."""
    call()
    costs: list[float] = []
    while sum(costs) < 1 / 3:
        start = time.process_time()
        call()
        costs.append(time.process_time() - start)
    return float(np.median(costs))


if __name__ == "__main__":
    print(json.dumps({name: seconds(call) for name, call in workloads().items()}))
