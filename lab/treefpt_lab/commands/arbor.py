"""`treefpt arbor`."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from treefpt.base import values
from treefpt.base.errors import Refusal
from treefpt_lab.commands.file_options import add_file_options
from treefpt_lab.commands.options import flag, refuse_overwriting
from treefpt_lab.reader.options import FileOptions

ABOUT = "estimate the mean depth and the size of an irregular tree, such as a neuron"
EPILOG = """The files are those of `treefpt fit`. Release walkers from the tips (start: leaf)
and from the far ends of the stems (start: 1); a stem is a branch that leaves the soma.

examples:
  treefpt arbor tips.csv stems.csv --start leaf --start 1 --plot arbor.png
  treefpt arbor times.csv --diffusion 0.5

Exit status: 0 for a result, with or without warnings; 2 for bad input."""


def add_options(parser: argparse.ArgumentParser) -> None:
    add_file_options(parser)
    parser.add_argument(
        "--diffusion",
        metavar="D",
        help="walkers diffuse with this coefficient, in length² per unit of time (default: they hop)",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--plot", metavar="OUT.png", help="draw the fit, and how likely each size is")


def run(options: dict[str, Any]) -> None:
    from treefpt_lab.arbor.fit import fit_arbor
    from treefpt_lab.reader.reader import read_files

    files, plot = FileOptions.of(options, flag), options["plot"]
    D = None if options["diffusion"] is None else values.above(options["diffusion"], "--diffusion")
    refuse_overwriting("--plot", plot, files.files)
    reading = read_files(files)
    try:
        arbor = fit_arbor(reading.times, D)
    except Refusal as error:
        raise Refusal(f"{', '.join(files.files)}: {error}") from None
    if plot:
        arbor.save_plot(plot, ", ".join(Path(file).name for file in files.files), reading.unit)
    print(*reading.notes, sep="\n", file=sys.stderr if options["json"] else sys.stdout)
    print(json.dumps(arbor.to_dict(), indent=2) if options["json"] else arbor)
