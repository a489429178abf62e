"""`treefpt simulate`."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from treefpt.base import values
from treefpt.base.atomic import whole_file
from treefpt.base.times import Times
from treefpt.model.walk import generator
from treefpt_lab.commands.experiment import add_experiment_options, experiments_of
from treefpt_lab.commands.options import effects_table
from treefpt_lab.commands.outputs import FORCE, SIMULATED_HEADER, check_output

ABOUT = "write simulated arrival times that `fit` reads"
EPILOG = effects_table()

_MOST_IN_STEPS = 10**10  # walkers; equal times share a row
_MOST_IN_CONTINUOUS_TIME = 10**7
_LISTED = 10**7  # walkers up to which each gets a row; beyond that, equal times share one


def add_options(parser: argparse.ArgumentParser) -> None:
    add_experiment_options(parser)
    parser.add_argument("--swc", metavar="FILE", help="a reconstructed neuron, in place of --L and --p")
    parser.add_argument("--diffusion", metavar="D", help="along the branches of --swc, in place of waits")
    parser.add_argument("--walkers", default="1000", metavar="N", help="rows from each start (default: 1000)")
    parser.add_argument("--seed", default="1", metavar="N", help="(default: 1)")
    parser.add_argument("--start", action="append", metavar="LEVEL|leaf", help="repeatable (default: leaf)")
    parser.add_argument("--out", required=True, metavar="FILE", help=".csv, .tsv, .txt or .parquet")
    parser.add_argument("--force", action="store_true", help=FORCE)


def run(options: dict[str, Any]) -> None:
    out = options["out"]
    if Path(out).suffix.lower() in (".xls", ".xlsx", ".ods", ".swc", ".json"):
        raise ValueError(f"--out must be a .csv, .tsv, .txt or .parquet file, not {out}")
    check_output("--out", out, [options["swc"], options["from"]], options["force"])
    experiment = experiments_of(options)[""]
    starts = dict.fromkeys(values.start_level(start, "--start") for start in options["start"] or [None])
    walk = experiment.walk(next(iter(starts)))
    most = _MOST_IN_STEPS if walk.discrete else _MOST_IN_CONTINUOUS_TIME
    walkers = values.parse_whole(options["walkers"], "--walkers", most=most)
    rng = generator(values.parse_whole(options["seed"], "--seed", 0, 2**128))
    data = [experiment.record(walkers, start, rng) for start in starts]
    missing = sum(times.n_censored for times in data)
    if missing and options["cutoff"] is None and walk.law.mean_wait < math.inf and walk.curve.complete:
        raise ValueError("these walkers need over 2^53 units of time, which would overflow; give a --cutoff")
    _write(out, data, rng, {key: value for key, value in options.items() if value is not None})
    advice = f"; fit it with --dt {options['dt']}" if options["dt"] else ""
    print(f"Wrote {walkers * len(data):,} walkers to {out}, {missing:,} of them not arrived{advice}.")


def _write(path: str, data: list[Times], rng: np.random.Generator, settings: dict[str, Any]) -> None:
    """The rows of each start are in random order, so that any part of the file is a fair sample."""
    import pyarrow as pa
    from pyarrow import csv

    from treefpt.sweep.parquet import write_table

    listed = sum(times.n for times in data) <= _LISTED
    tables = []
    for times in data:
        rows = np.arange(len(times.t))
        if listed:
            rows = rng.permutation(rows.repeat(times.count))
        t = times.t[rows]
        if times.dt and t.dtype.kind == "f":  # without the noise of the product in the last digits
            t = t.round(6 - int(np.floor(np.log10(times.dt))))
        start = pa.repeat(str(times.start or "leaf"), len(t))
        columns = {"time": t, "start": start, "arrived": times.arrived[rows]}
        tables.append(pa.table(columns if listed else columns | {"count": times.count}))
    table = pa.concat_tables(tables)
    if path.lower().endswith(".parquet"):
        write_table(path, table, settings)
        return
    delimiter = "\t" if path.lower().endswith((".tsv", ".txt")) else ","
    layout = csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style="none")
    with whole_file(path) as partial, partial.open("wb") as file:
        file.write((delimiter.join([*SIMULATED_HEADER, *table.column_names[3:]]) + "\n").encode())
        csv.write_csv(table, file, layout)
