"""`treefpt arbor`."""

import argparse
from typing import Any

from treefpt_lab.commands.analysis import analyse_and_print
from treefpt_lab.commands.file_options import add_file_options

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
    analyse_and_print(options | {"arbor": True})
