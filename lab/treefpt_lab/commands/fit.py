"""`treefpt fit`."""

import argparse
from typing import Any

from treefpt.model.parts import families
from treefpt_lab.commands.analysis import analyse_and_print
from treefpt_lab.commands.file_options import FILES, add_file_options
from treefpt_lab.commands.options import add_law_options, effects_table
from treefpt_lab.request import METHODS

ABOUT = "estimate the tree from measured arrival times"
EPILOG = f"{effects_table()}\n\n{FILES}"


def add_options(parser: argparse.ArgumentParser) -> None:
    add_file_options(parser)
    parser.add_argument(
        "--method", metavar="M", help=f"{', '.join(METHODS)} (default: mle; ecf is the paper's)"
    )
    parser.add_argument("--waiting", metavar="W", help=f"auto (the default), {', '.join(families())}")
    parser.add_argument("--L", metavar="N|LO:HI", help="fix or bound the depth (default: 1:40)")
    parser.add_argument("--p", metavar="X|LO:HI", help="fix or bound the rootward bias (default: 0:1)")
    parser.add_argument(
        "--effect",
        action="append",
        metavar="NAME[=X|LO:HI]",
        help="fit an effect, or fix or bound it; repeatable",
    )
    parser.add_argument("--delay", metavar="X|fit", help="the clock's dead time, known or fitted")
    parser.add_argument("--no-robust", action="store_true", help="do not try other effects and laws")
    parser.add_argument("--seed", metavar="N", help="for --method ecf (default: 0)")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--methods", action="store_true", help="also print a paragraph for a methods section")
    parser.add_argument(
        "--plot", metavar="OUT.png", help="draw the fit and the depths allowed; with --by, every group"
    )
    parser.add_argument(
        "--table", metavar="OUT.csv", help="write the result as a table, a row for each group"
    )
    add_law_options(parser, "a waiting law that is known")
    # --share is also a parameter of a law, so this one takes its place.
    study = parser.add_argument_group("a study of several cells or animals", conflict_handler="resolve")
    study.add_argument(
        "--by",
        action="append",
        metavar="COLUMN",
        help="fit each label alone, or each file, sheet or column; repeatable, outermost first",
    )
    study.add_argument(
        "--share",
        action="append",
        metavar="NAME",
        help="a parameter that all groups have in common; repeatable. A number is the share of two_phase",
    )
    study.add_argument("--compare", metavar="COLUMN", help="test each label of this --by against the first")
    study.add_argument("--paired", action="store_true", help="each condition has the same cells or animals")


def run(options: dict[str, Any]) -> None:
    analyse_and_print(options)
