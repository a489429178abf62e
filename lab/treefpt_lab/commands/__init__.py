"""The `treefpt` command: its options and its exit status."""

import argparse
import glob
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from treefpt.base.installation import __version__
from treefpt_lab.commands import arbor, fit, plan, simulate
from treefpt_lab.commands.run import run_workflow

# A command is a module with ABOUT, EPILOG, add_options(parser) and run(options), which does its slow imports.
COMMANDS = {"fit": fit, "arbor": arbor, "simulate": simulate, "plan": plan}

_ABOUT = "The depth, bias and waiting law of a hidden tree, from the times at which walkers reach its root."
_OVERVIEW = """examples:
  treefpt simulate --L 7 --p 0.6 --q 1/16 --walkers 2000 --out times.csv
  treefpt fit times.csv --plot fit.png
  treefpt plan --L 7 --p 0.6 --q 1/16
  treefpt run --cores 2

Numbers may be typed as 1e6, 1/16 or 2^-3.5."""


class _Parser(argparse.ArgumentParser):
    """Takes no abbreviated flag, keeps the lines of its help, and gives an error in one line."""

    def __init__(self, prog: str, description: str = "", epilog: str = "", **_: object) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, None, description, epilog, formatter_class=layout, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    main = _Parser("treefpt", _ABOUT, _OVERVIEW)
    main.add_argument("--version", action="version", version=f"treefpt {__version__}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        command = commands.add_parser(name, help=module.ABOUT, description=module.ABOUT, epilog=module.EPILOG)
        module.add_options(command)
    commands.add_parser("run", help="run the packaged workflow here; further arguments go to Snakemake")
    return main


def _expanded(argument: str) -> list[str]:
    """The files that a pattern matches, or else the argument itself."""
    if "*" in argument or "?" in argument:
        return sorted(glob.glob(argument)) or [argument]
    return [argument]


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"treefpt: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["run"]:
        run_workflow(arguments[1:])
    if argv is None and sys.platform == "win32":  # whose shells leave *.csv to the program
        arguments = [name for each in arguments for name in _expanded(each)]
    for at in reversed(range(len(arguments) - 1)):
        if arguments[at] == "--label":  # whose value may begin with a dash, as -1=arrived does
            arguments[at : at + 2] = ["=".join(arguments[at : at + 2])]
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    options = vars(parser().parse_args(arguments))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            COMMANDS[options["command"]].run(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has seen enough
    except (ValueError, OSError) as error:
        print("treefpt:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2
    except MemoryError:
        advice = "use a computer with more, or a smaller table: rows of time and count, with no other columns"
        print(f"treefpt: there is not enough memory; {advice}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
