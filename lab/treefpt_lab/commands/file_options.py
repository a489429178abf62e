"""The flags of every command that reads measurements."""

import argparse

from treefpt_lab.reader.options import COLUMNS

FILES = """A file (CSV, TSV, whitespace, Excel or Parquet) has a row for each walker, with the columns
  time      or t, fpt, duration, or the only column: 12.5, 0:01:12, or >60 if it had not arrived by 60
  start     optional: leaf, or the level of release (1 is next to the root)
  arrived   optional: no if the walker was still under way at that time (or: censored)
  count     optional: how many walkers the row stands for

examples:
  treefpt fit times.csv --dt 1/29.97 --plot fit.png
  treefpt fit leaves.csv near_root.csv --start leaf --start 1
  treefpt fit log.xlsx --time-column exit --since-column entry --where animal=B1
  treefpt fit cells.csv --start-column site --label distal=leaf --label proximal=1

Exit status: 0 for a result, with or without warnings; 2 for bad input."""


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """The files, and the options of `read_times` as flags."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="several files are one joint fit")
    for flag, metavar, about in (
        ("--start", "LEVEL|leaf", "once, or once a file (default: leaf)"),
        ("--dt", "FRAME", "times were read off frames of this length, such as 1/29.97; once, or once a file"),
        ("--sheet", "NAME", "of a workbook; once, or once a file"),
        ("--where", "COLUMN=VALUE", "keep matching rows; repeatable"),
    ):
        parser.add_argument(flag, action="append", metavar=metavar, help=about)
    parser.add_argument(
        "--label",
        action="append",
        dest="labels",
        metavar="WORD=MEANING",
        help="what a word or code in the table means: leaf, a level, arrived or censored; repeatable",
    )
    parser.add_argument("--keep-early", action="store_true", help="fit arrivals that seem too early as well")
    group = parser.add_argument_group("columns, by name or by number from 1")
    for role, about in (COLUMNS | {"ignore": "a column that has no bearing on the fit; repeatable"}).items():
        action = "append" if role in ("time", "ignore") else "store"
        group.add_argument(f"--{role}-column", action=action, metavar="C", help=about)
