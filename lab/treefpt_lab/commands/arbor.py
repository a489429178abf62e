"""`treefpt arbor`."""

import argparse
from typing import Any

from treefpt_lab.commands import fit
from treefpt_lab.commands.options import add_flags
from treefpt_lab.commands.outputs import FORCE

ABOUT = "estimate the mean depth and the size of an irregular tree, such as a neuron"
EPILOG = """The files are those of `treefpt fit`. Release walkers from the tips (start: leaf)
and from the far ends of the stems (start: 1); a stem is a branch that leaves the soma.

examples:
  treefpt arbor tips.csv stems.csv --start leaf --start 1 --plot arbor.png
  treefpt arbor times.csv --diffusion 0.5

Exit status: 0 for a result, with or without warnings; 2 for bad input."""

_FLAGS = {
    "--diffusion D": "walkers diffuse with this coefficient, in length² per unit of time (default: they hop)",
    "--json": "print the result as JSON",
    "--plot OUT.png": "draw the fit, and how likely each size is",
    "--force": FORCE,
}


def add_options(parser: argparse.ArgumentParser) -> None:
    fit.add_file_options(parser)
    add_flags(parser, "the fit and its result", _FLAGS)


def run(options: dict[str, Any]) -> None:
    fit.run(options | {"arbor": True})
