"""`treefpt plan`."""

import argparse
import json
import re
from typing import Any

from treefpt.base import values
from treefpt_lab.commands.experiment import add_experiment_options, experiment_of
from treefpt_lab.commands.options import effects_table

ABOUT = "how many walkers give the right depth 95 times in 100"
EPILOG = effects_table()


def add_options(parser: argparse.ArgumentParser) -> None:
    add_experiment_options(parser)
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")


def run(options: dict[str, Any]) -> None:
    from treefpt_lab.planning import plan

    experiment = experiment_of(options)
    walk = experiment.walk()
    needed = plan(walk, cutoff=experiment.cutoff, dt=experiment.dt)
    if options["json"]:
        print(json.dumps({"format_version": values.FORMAT_VERSION} | needed, indent=2))
        return
    parts = [walk.tree, walk.law, *(f"{name}={size}" for name, size in walk.effects.items())]
    truth = re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.4g}", ", ".join(map(str, parts)))
    alone, both, robust = (f"{n:,}" if n else f"more than {values.MAX_WALKERS:.0e}" for n in needed.values())
    print(f"Walkers that give the right depth 95% of the time, if the truth is {truth}:")
    print(f"  from the leaves alone   {alone}")
    print(f"  with two starts         {both} in all, half from the leaves and half from level 1")
    print(f"  for the robust depth    {robust} in all, from the same two starts")
    print("The first two assume that the waiting law's family and the effects are known; the last does not.")
