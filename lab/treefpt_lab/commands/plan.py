"""`treefpt plan`."""

import argparse
import json
import math
import re
from typing import Any

from treefpt.base import values
from treefpt.model.cayley import CayleyTree
from treefpt.model.experiment import TWO_STARTS, Experiment
from treefpt_lab.commands.experiment import add_experiment_options, experiments_of
from treefpt_lab.commands.options import add_flags, effects_table

ABOUT = "how many walkers an experiment needs to find the depth"
EPILOG = effects_table()

_ANSWER = """\
Walkers in all, if the truth is {truth}.

To find the depth in 95% of experiments, with a fit that is told the waiting law's family and the effects:
  {walkers_leaves} from the leaves alone
  {walkers_two_starts} {starts}

With the default fit, which allows for flaws, and walkers {starts}:
  {walkers_robust} for its best depth to be right in 95% of experiments
  {walkers_robust_set} for an even chance of narrowing its answer to that one depth"""
_OBSTACLE = "  {walkers_obstacle} for it to report the obstacle at its true level in 95% of experiments"
_THIRD_START = """
A third start would save much. With equal parts from level {} as well, {:,} walkers give that even chance."""
_MOST_MODELS = 4  # of a pilot; each takes some seconds
_MUCH = 2  # times fewer walkers


def add_options(parser: argparse.ArgumentParser) -> None:
    add_experiment_options(parser)
    starts = {"--start LEVEL|leaf ...": "repeatable (default: leaf and level 1)"}
    add_flags(parser, "the plan", starts | {"--json": "print the answer as JSON"})


def run(options: dict[str, Any]) -> None:
    from treefpt_lab.robust.planning import plan

    starts = [values.start_level(start, "--start") for start in options["start"] or TWO_STARTS]

    def needed(experiment: Experiment, starts: list[int | None]) -> dict[str, int | None]:
        return plan(experiment.walk(), cutoff=experiment.cutoff, dt=experiment.dt, starts=starts)

    (_, best), *others = list(experiments_of(options).items())[:_MOST_MODELS]
    plans = [needed(best, starts), *(needed(experiment, starts) for _, experiment in others)]
    ordered = {
        key: sorted((one[key] for one in plans if key in one), key=lambda n: n or math.inf)
        for key in plans[0]
    }
    ranges = {key: (each[0], each[-1]) for key, each in ordered.items()}
    if options["json"]:
        most = {key: high for key, (_, high) in ranges.items()}
        print(json.dumps({"format_version": values.FORMAT_VERSION} | most | {"ranges": ranges}, indent=2))
        return

    truth = _describe(best)
    if others:
        truth += f",\nor another model that the pilot allows ({'; '.join(name for name, _ in others)})"
    numbers = {key: " to ".join(map(_walkers, dict.fromkeys(ends))) for key, ends in ranges.items()}
    width = max(map(len, numbers.values()))
    aligned = {key: number.rjust(width) for key, number in numbers.items()}
    print(_ANSWER.format(truth=truth, starts=_in_words(starts), **aligned))
    if "walkers_obstacle" in aligned:
        print(_OBSTACLE.format(**aligned))

    middle = best.tree.L // 2 + 1 if isinstance(best.tree, CayleyTree) else 0
    if set(starts) == set(TWO_STARTS) and middle > 2 and not others:
        with_third = needed(best, [*starts, middle])["walkers_robust_set"]
        if with_third and _MUCH * with_third <= (plans[0]["walkers_robust_set"] or math.inf):
            print(_THIRD_START.format(middle, with_third))


def _describe(experiment: Experiment) -> str:
    walk = experiment.walk()
    parts = [walk.tree, walk.law, *(f"{name}={size}" for name, size in walk.effects.items())]
    return re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.4g}", ", ".join(map(str, parts)))


def _walkers(n: int | None) -> str:
    return f"{n:,}" if n else f"over {values.MAX_WALKERS:.0e}"


def _in_words(starts: list[int | None]) -> str:
    places = [f"level {start}" if start else "the leaves" for start in dict.fromkeys(starts)]
    if len(places) == 1:
        return f"from {places[0]}"
    return f"in equal parts from {' and '.join(places)}"
