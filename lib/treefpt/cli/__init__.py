"""The `treefpt` command: its options and its exit status. The work is in `commands`, which loads slowly."""

import argparse
import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from treefpt import __version__
from treefpt.cli.file_options import FILES, add_file_options
from treefpt.cli.run import run_workflow
from treefpt.cli.run import workflow_folder as workflow_folder
from treefpt.pipeline.request import METHODS, WAITING

# A command is a module with ABOUT, EPILOG, add_options(parser) and run(options), which does its slow imports.
COMMANDS: dict[str, Any] = {}

_OVERVIEW = """examples:
  treefpt simulate --L 7 --p 0.6 --q 1/16 --walkers 2000 --out times.csv
  treefpt fit times.csv --plot fit.png
  treefpt plan --L 7 --p 0.6 --q 1/16
  treefpt run --cores 2

Numbers may be typed as 1e6, 1/16 or 2^-3.5."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _law_options(parser: argparse.ArgumentParser, title: str) -> None:
    group = parser.add_argument_group(title)
    group.add_argument("--q", help="geometric: the chance of moving in a time step")
    group.add_argument("--s", help="zeta: the exponent of the power law, above 1")
    group.add_argument("--mean-wait", metavar="TIME", help="exponential: the mean wait before a hop")
    group.add_argument("--shape", help="with --mean-wait: gamma waits of this shape")
    group.add_argument(
        "--probabilities", metavar="P1,P2,…", help="tabulated: the chance of waiting 1, 2, … steps"
    )


def _experiment_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--L", help="the depth of the tree")
    parser.add_argument("--p", help="the chance of stepping toward the root")
    parser.add_argument(
        "--from", dest="pilot", metavar="RESULT.json", help="take the tree, law and delay from a fit"
    )
    parser.add_argument("--cutoff", metavar="TIME", help="stop watching at this time")
    parser.add_argument("--dt", metavar="FRAME", help="times are read off frames of this length")
    parser.add_argument("--delay", metavar="TIME", help="a dead time added to every arrival")
    _law_options(parser, "waiting law (default: one time step a hop)")


def parser() -> argparse.ArgumentParser:
    style = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
    about = (
        "The depth, bias and waiting law of a hidden tree, from the times at which walkers reach its root."
    )
    main = _Parser("treefpt", description=about, epilog=_OVERVIEW, **style)  # type: ignore[arg-type]
    main.add_argument("--version", action="version", version=f"treefpt {__version__}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, about: str, epilog: str = "") -> argparse.ArgumentParser:
        return commands.add_parser(name, help=about, description=about, epilog=epilog, **style)  # type: ignore[arg-type]

    fit = command("fit", "estimate the tree from measured arrival times", FILES)
    add_file_options(fit)
    fit.add_argument("--method", metavar="M", help=f"{', '.join(METHODS)} (default: mle; ecf is the paper's)")
    fit.add_argument("--waiting", metavar="W", help=f"{', '.join(WAITING)} (default: auto)")
    fit.add_argument("--L", metavar="N|LO:HI", help="fix or bound the depth (default: 1:40)")
    fit.add_argument("--p", metavar="X|LO:HI", help="fix or bound the rootward bias (default: 0:1)")
    fit.add_argument("--delay", metavar="X|fit", help="the clock's dead time, known or fitted (default: 0)")
    fit.add_argument("--seed", metavar="N", help="for --method ecf (default: 0)")
    fit.add_argument("--json", action="store_true", help="print the result as JSON")
    fit.add_argument(
        "--plot", metavar="OUT.png", help="draw the fit, its residuals and each depth's likelihood"
    )
    _law_options(fit, "a waiting law that is known")

    simulate = command("simulate", "write simulated arrival times that `fit` reads")
    _experiment_options(simulate)
    simulate.add_argument("--swc", metavar="FILE", help="a reconstructed neuron, in place of --L and --p")
    simulate.add_argument("--walkers", default="1000", metavar="N", help="from each start (default: 1000)")
    simulate.add_argument("--seed", default="1", metavar="N", help="(default: 1)")
    simulate.add_argument("--start", action="append", metavar="LEVEL|leaf", help="repeatable (default: leaf)")
    simulate.add_argument("--out", required=True, metavar="FILE", help=".csv, .tsv, .txt or .parquet")

    plan = command("plan", "how many walkers give the right depth 95 times in 100")
    _experiment_options(plan)
    plan.add_argument("--json", action="store_true", help="print the answer as JSON")

    for name, module in COMMANDS.items():
        module.add_options(command(name, module.ABOUT, module.EPILOG))
    command("run", "run the packaged workflow here; further arguments go to Snakemake")
    return main


def console() -> NoReturn:
    """The installed command. Start-up is most of a fit's time, and these two lines save a third of it."""
    gc.disable()  # imports make many objects and no garbage
    atexit.register(gc.freeze)
    sys.exit(main())


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["run"]:
        run_workflow(arguments[1:])
    options = vars(parser().parse_args(arguments))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    from treefpt.cli import experiments as commands

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"treefpt: warning: {message}", file=sys.stderr
            )
            name = options["command"]
            (COMMANDS[name].run if name in COMMANDS else getattr(commands, name))(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has seen enough
    except (ValueError, OSError) as error:
        print("treefpt:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
