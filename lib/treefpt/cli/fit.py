"""`treefpt fit`."""

import argparse
import json
import sys
from typing import Any

from treefpt.cli.file_options import FILES, add_file_options
from treefpt.cli.options import add_law_options, effects_table, flag, refuse_overwriting
from treefpt.model.parts import families
from treefpt.pipeline.request import METHODS, FitRequest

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
    parser.add_argument(
        "--plot", metavar="OUT.png", help="draw the fit, its residuals and the depths allowed"
    )
    add_law_options(parser, "a waiting law that is known")


def run(options: dict[str, Any]) -> None:
    from treefpt.pipeline.datasets import fit_files

    request = FitRequest.of(options, flag)
    refuse_overwriting("--plot", options["plot"], request.files.files)
    result, reading = fit_files(request)
    if options["plot"]:
        result.save_plot(options["plot"], unit=reading.unit)
    print(*reading.notes, sep="\n", file=sys.stderr if options["json"] else sys.stdout)
    print(json.dumps(result.to_dict(), indent=2) if options["json"] else result)
