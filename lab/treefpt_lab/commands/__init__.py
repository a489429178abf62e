"""The `treefpt` command: its options and its exit status."""

import argparse
import glob
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from treefpt import __version__
from treefpt_lab.commands import arbor, fit, plan, simulate
from treefpt_lab.commands.run import run_workflow

# A command is a module with ABOUT, EPILOG, add_options(parser) and run(options), which does its slow imports.
COMMANDS: dict[str, Any] = {"fit": fit, "arbor": arbor, "simulate": simulate, "plan": plan}

_OVERVIEW = """examples:
  treefpt simulate --L 7 --p 0.6 --q 1/16 --walkers 2000 --out times.csv
  treefpt fit times.csv --plot fit.png
  treefpt plan --L 7 --p 0.6 --q 1/16
  treefpt run --cores 2

Numbers may be typed as 1e6, 1/16 or 2^-3.5."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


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

    for name, module in COMMANDS.items():
        module.add_options(command(name, module.ABOUT, module.EPILOG))
    command("run", "run the packaged workflow here; further arguments go to Snakemake")
    return main


def _expanded(argument: str) -> list[str]:
    return (sorted(glob.glob(argument)) if {"*", "?"} & set(argument) else []) or [argument]


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["run"]:
        run_workflow(arguments[1:])
    if argv is None and sys.platform == "win32":  # whose shells leave *.csv to the program
        arguments = [name for each in arguments for name in _expanded(each)]
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    options = vars(parser().parse_args(arguments))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(
                f"treefpt: warning: {message}", file=sys.stderr
            )
            COMMANDS[options["command"]].run(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has seen enough
    except (ValueError, OSError) as error:
        print("treefpt:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
