"""`treefpt plan`."""

import argparse
import json
import re
from typing import Any

from treefpt.base import values
from treefpt.model.experiment import TWO_STARTS
from treefpt_lab.commands.experiment import add_experiment_options, experiment_of
from treefpt_lab.commands.options import add_flags, effects_table

ABOUT = "how many walkers an experiment needs to find the depth"
EPILOG = effects_table()

_ANSWER = """\
Walkers in all, if the truth is {truth}.

If you know the waiting law's family and the effects, the depth is right in 95% of experiments with
  {walkers_leaves} from the leaves alone
  {walkers_two_starts} {starts}

If you do not, and release them {starts}:
  {walkers_robust} make the best robust depth right in 95% of experiments, though its set may hold several
  {walkers_robust_set} narrow the robust set, which is what to quote, to the true depth in half of them"""


def add_options(parser: argparse.ArgumentParser) -> None:
    add_experiment_options(parser)
    starts = {"--start LEVEL|leaf ...": "repeatable (default: leaf and level 1)"}
    add_flags(parser, "the plan", starts | {"--json": "print the answer as JSON"})


def run(options: dict[str, Any]) -> None:
    from treefpt_lab.robust.planning import plan

    experiment = experiment_of(options)
    walk = experiment.walk()
    starts = [values.start_level(start, "--start") for start in options["start"] or TWO_STARTS]
    needed = plan(walk, cutoff=experiment.cutoff, dt=experiment.dt, starts=starts)
    if options["json"]:
        print(json.dumps({"format_version": values.FORMAT_VERSION} | needed, indent=2))
        return
    parts = [walk.tree, walk.law, *(f"{name}={size}" for name, size in walk.effects.items())]
    truth = re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.4g}", ", ".join(map(str, parts)))
    numbers = {key: f"{n:,}" if n else f"over {values.MAX_WALKERS:.0e}" for key, n in needed.items()}
    width = max(map(len, numbers.values()))
    aligned = {key: number.rjust(width) for key, number in numbers.items()}
    print(_ANSWER.format(truth=truth, starts=_in_words(starts), **aligned))


def _in_words(starts: list[int | None]) -> str:
    places = [f"level {start}" if start else "the leaves" for start in dict.fromkeys(starts)]
    if len(places) == 1:
        return f"from {places[0]}"
    return f"in equal parts from {' and '.join(places)}"
