"""`treefpt simulate`."""

import argparse
import math
from pathlib import Path
from typing import Any

from treefpt.base import values
from treefpt.model.walk import generator
from treefpt_lab.commands.experiment import add_experiment_options, experiment_of
from treefpt_lab.commands.options import effects_table, refuse_overwriting

ABOUT = "write simulated arrival times that `fit` reads"
EPILOG = effects_table()

_MOST_IN_STEPS = 10**10  # walkers; equal times share a row
_MOST_IN_CONTINUOUS_TIME = 10**7


def add_options(parser: argparse.ArgumentParser) -> None:
    add_experiment_options(parser)
    parser.add_argument("--swc", metavar="FILE", help="a reconstructed neuron, in place of --L and --p")
    parser.add_argument(
        "--diffusion", metavar="D", help="with --swc: diffusion along the branches, in place of waits"
    )
    parser.add_argument("--walkers", default="1000", metavar="N", help="rows from each start (default: 1000)")
    parser.add_argument("--seed", default="1", metavar="N", help="(default: 1)")
    parser.add_argument("--start", action="append", metavar="LEVEL|leaf", help="repeatable (default: leaf)")
    parser.add_argument("--out", required=True, metavar="FILE", help=".csv, .tsv, .txt or .parquet")


def run(options: dict[str, Any]) -> None:
    from treefpt_lab.output.writer import write_times

    out = options["out"]
    if Path(out).suffix.lower() in (".xls", ".xlsx", ".ods", ".swc", ".json"):
        raise ValueError(f"--out must be a .csv, .tsv, .txt or .parquet file, not {out}")
    refuse_overwriting("--out", out, [options["swc"], options["pilot"]])
    experiment = experiment_of(options)
    starts = dict.fromkeys(values.start_level(start, "--start") for start in options["start"] or [None])
    walk = experiment.walk(next(iter(starts)))
    most = _MOST_IN_STEPS if walk.discrete else _MOST_IN_CONTINUOUS_TIME
    walkers = values.parse_whole(options["walkers"], "--walkers", most=most)
    rng = generator(values.parse_whole(options["seed"], "--seed", 0, 2**128))
    data = [experiment.record(walkers, start, rng) for start in starts]
    missing = sum(times.n_censored for times in data)
    if missing and options["cutoff"] is None and walk.law.mean_wait < math.inf and walk.curve.complete:
        raise ValueError(
            "these walkers need more than 2^53 units of time, which would overflow; give a --cutoff"
        )
    write_times(out, data, rng, {key: value for key, value in options.items() if value is not None})
    advice = f"; fit it with --dt {options['dt']}" if options["dt"] else ""
    print(f"Wrote {walkers * len(data):,} walkers to {out}, {missing:,} of them not arrived{advice}.")
