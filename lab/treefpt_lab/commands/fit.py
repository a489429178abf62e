"""`treefpt fit`: its flags, and how it writes and prints a result. `treefpt arbor` shares both."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from treefpt.base import values
from treefpt.base.settings import METHODS
from treefpt.model.parts import families
from treefpt_lab.commands.options import TARGET_FLAGS, add_flags, effects_table, flag, law_flags
from treefpt_lab.commands.outputs import FORCE, check_output
from treefpt_lab.commands.request import FitRequest
from treefpt_lab.reader.options import COLUMNS

ABOUT = "estimate the tree from measured arrival times"
EPILOG = f"""{effects_table()}

A file (CSV, TSV, whitespace, Excel or Parquet) has a row for each walker, with the columns
  time      or t, fpt, duration, or the only column: 12.5, 0:01:12, or >60 if it had not arrived by 60
  start     optional: leaf, or the level of release (1 is next to the root)
  arrived   optional: no if the walker had not arrived by that time, and so is censored
  count     optional: how many walkers the row stands for

examples:
  treefpt fit times.csv --dt 1/29.97 --plot fit.png
  treefpt fit leaves.csv near_root.csv --start leaf --start 1
  treefpt fit log.xlsx --time-column exit --since-column entry --where animal=B1
  treefpt fit cells.csv --start-column site --label distal=leaf --label proximal=1

Exit status: 0 for a result, with or without warnings; 2 for bad input."""

_READING = {
    "--start LEVEL|leaf ...": "the level of release; give it once, or once for each file (default: leaf)",
    "--dt FRAME ...": "the interval between video frames, such as 1/29.97; once, or for each file",
    "--cutoff TIME ...": "times from this one on are censored; once, or for each file",
    "--sheet NAME ...": "the sheet of a workbook; once, or for each file",
    "--where COLUMN=VALUE ...": "keep matching rows; repeatable",
    "--label WORD=MEANING ...": "what a word or code means: leaf, a level, arrived or censored; repeatable",
    "--keep-early": "fit arrivals that seem too early as well",
    "--accept DOUBT ...": "turn a check that stopped the reading into a warning; repeatable",
}
_FITTING = {
    "--method M": f"{', '.join(METHODS)} (default: mle; ecf is the paper's)",
    "--waiting W": f"auto (the default), {', '.join(families())}",
    "--L N|LO:HI": "fix or bound the depth (default: 1:40, and further if the answer lies at the end)",
    "--p X|LO:HI": "fix or bound the rootward bias (default: 0:1)",
    "--effect NAME[=X|LO:HI] ...": "fit an effect, or fix or bound it; repeatable",
    "--delay X|fit": "the clock's dead time, known or fitted",
    "--no-robust": "fit only the plain model, which assumes a perfect experiment",
    "--seed N": "for --method ecf (default: 0)",
    "--json": "print the result as JSON",
    "--methods": "also print a paragraph for a methods section",
    "--plot OUT.png": "draw the fit and the depths allowed; with --by, every group",
    "--table OUT.csv": "write the result as a table, a row for each group",
    "--force": FORCE,
}
_STUDY = {
    "--by COLUMN ...": "fit each label of this column alone (or each file, sheet or column); repeatable, "
    "with animals before cells",
    "--share NAME ...": "a parameter common to all groups; repeatable. A number is the share of two_phase",
    "--compare COLUMN": "compare each label of this --by column with the first",
    "--paired": "each condition has the same cells or animals",
    "--cores N": "fit so many groups at a time (default: one on each core)",
}


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """The files, and the options of `read_times` as flags."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="several files are one joint fit")
    add_flags(parser, "reading", _READING)
    columns = {"--time-column C ...": COLUMNS["time"]}
    columns |= {f"--{role}-column C": about for role, about in COLUMNS.items() if role != "time"}
    columns["--ignore-column C ..."] = "a column that has no bearing on the fit; repeatable"
    add_flags(parser, "columns, by name or by number from 1", columns)


def add_options(parser: argparse.ArgumentParser) -> None:
    add_file_options(parser)
    add_flags(parser, "the fit and its result", _FITTING)
    add_flags(parser, "a target that is not the root", TARGET_FLAGS)
    add_flags(parser, "a waiting law that is known", law_flags())
    add_flags(parser, "a study of several cells or animals", _STUDY)  # whose --share replaces the law's


def run(options: dict[str, Any]) -> None:
    """With `--json`, standard output gets nothing else; the rest then goes to standard error."""
    from treefpt_lab.commands.datasets import analyse
    from treefpt_lab.output.table import table_of, write_table

    request = FitRequest(options, flag)
    outputs = {key: options[key] for key in ("plot", "table") if options.get(key)}
    for key, path in outputs.items():
        check_output(flag(key), path, request.files.files, options["force"])
        if key == "table" and Path(path).suffix.lower() in (".xlsx", ".xls", ".ods", ".parquet", ".json"):
            raise ValueError(f"{path}: a table is written as text; name it .csv or .tsv")

    cores = values.parse_whole(options["cores"], "--cores") if options.get("cores") else None
    analysis = analyse(request, options["plot"], cores)
    if "table" in outputs:
        write_table(outputs["table"], table_of(analysis.stored))
    prose = sys.stderr if options["json"] else sys.stdout
    print(*analysis.notes, "", sep="\n", file=prose)
    print(json.dumps(analysis.stored, indent=2) if options["json"] else analysis.text)
    if options.get("methods"):
        print(f"\nMethods\n{analysis.methods}", file=prose)
