"""The `treefpt` command: its options and its exit status. The work is in `commands`, which loads slowly."""

import argparse
import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from treefpt import __version__
from treefpt.request import COLUMNS, METHODS, WAITING

_OVERVIEW = """examples:
  treefpt simulate --L 7 --p 0.6 --q 1/16 --walkers 2000 --out times.csv
  treefpt fit times.csv --plot fit.png
  treefpt plan --L 7 --p 0.6 --q 1/16
  treefpt run --cores 2

Numbers may be typed as 1e6, 1/16 or 2^-3.5."""

_FILES = """A file (CSV, TSV, whitespace, Excel or Parquet) has a row for each walker, with the columns
  time      or t, fpt, duration, or the only column
  start     optional: leaf, or the level of release (1 is next to the root)
  arrived   optional: no if the walker was still under way at that time (or: censored)
  count     optional: how many walkers the row stands for

examples:
  treefpt fit times.csv --dt 1/29.97 --plot fit.png
  treefpt fit leaves.csv near_root.csv --start leaf --start 1

Exit status: 0 for a result, with or without warnings; 2 for bad input."""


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

    fit = command("fit", "estimate the tree from measured arrival times", _FILES)
    fit.add_argument("files", nargs="+", metavar="FILE", help="several files are one joint fit")
    fit.add_argument("--method", metavar="M", help=f"{', '.join(METHODS)} (default: mle; ecf is the paper's)")
    fit.add_argument("--waiting", metavar="W", help=f"{', '.join(WAITING)} (default: auto)")
    fit.add_argument("--L", metavar="N|LO:HI", help="fix or bound the depth (default: 1:40)")
    fit.add_argument("--p", metavar="X|LO:HI", help="fix or bound the rootward bias (default: 0:1)")
    fit.add_argument("--delay", metavar="X|fit", help="the clock's dead time, known or fitted (default: 0)")
    fit.add_argument("--seed", metavar="N", help="for --method ecf (default: 0)")
    fit.add_argument(
        "--start", action="append", metavar="LEVEL|leaf", help="once, or once a file (default: leaf)"
    )
    fit.add_argument(
        "--dt", metavar="FRAME", help="times were read off frames of this length, such as 1/29.97"
    )
    fit.add_argument(
        "--where", action="append", metavar="COLUMN=VALUE", help="keep matching rows; repeatable"
    )
    fit.add_argument("--json", action="store_true", help="print the result as JSON")
    fit.add_argument(
        "--plot", metavar="OUT.png", help="draw the fit, its residuals and each depth's likelihood"
    )
    for role in COLUMNS:
        fit.add_argument(
            f"--{role}-column", metavar="C", help=f"the {role} column, if it is called otherwise"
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

    command("run", "run the packaged workflow here; further arguments go to Snakemake")
    return main


def workflow_folder() -> Path:
    """Beside the package in an installed wheel, and two levels up in a checkout."""
    above = Path(__file__).resolve().parents[1]
    return above / "treefpt_workflow" if (above / "treefpt_workflow").is_dir() else above.parent


def _run(arguments: list[str]) -> NoReturn:
    """Hands over to Snakemake. The packaged profiles and configs may be named as in a checkout."""
    home = workflow_folder()

    def packaged(argument: str, before: str) -> str:
        option, sign, value = argument.rpartition("=") if argument.startswith("--") else ("", "", argument)
        path = (
            home / ("profiles" if (option or before).endswith("profile") and "/" not in value else "") / value
        )
        ours = (
            path.parent in (home / "profiles", home / "config") and path.exists() and not Path(value).exists()
        )
        return f"{option}{sign}{path}" if ours else argument

    if {"-h", "--help"} & set(arguments):
        print("treefpt run passes its arguments to Snakemake, for example:\n"
              "  treefpt run --cores 2 --configfile config/quick.yaml    # small, and packaged\n"
              "  treefpt run sweep --profile slurm --configfile mine.yaml\n"
              f"The workflow is in {home}. For Snakemake's options, see `snakemake --help`.")  # fmt: skip
        sys.exit(0)
    arguments = [packaged(*pair) for pair in zip(arguments, ["", *arguments], strict=False)]
    os.execv(
        sys.executable,
        [sys.executable, "-m", "snakemake", "--snakefile", str(home / "Snakefile"), *arguments],
    )


class _WithoutPandas:
    """Arrow loads pandas if it can, which takes 0.3 s and is of no use to these commands."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name=name)


def console() -> NoReturn:
    """The installed command. Start-up is most of a fit's time, and these three lines save a third of it."""
    gc.disable()  # imports make many objects and no garbage
    sys.meta_path.insert(0, _WithoutPandas())
    atexit.register(gc.freeze)
    sys.exit(main())


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["run"]:
        _run(arguments[1:])
    options = vars(parser().parse_args(arguments))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    from treefpt import commands

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"treefpt: warning: {message}", file=sys.stderr
            )
            getattr(commands, options["command"])(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has seen enough
    except (ValueError, OSError) as error:
        print("treefpt:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
