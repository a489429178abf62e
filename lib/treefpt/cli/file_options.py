"""The flags of every command that reads measurements."""

import argparse

from treefpt.files.options import COLUMNS

FILES = """A file (CSV, TSV, whitespace, Excel or Parquet) has a row for each walker, with the columns
  time      or t, fpt, duration, or the only column
  start     optional: leaf, or the level of release (1 is next to the root)
  arrived   optional: no if the walker was still under way at that time (or: censored)
  count     optional: how many walkers the row stands for

examples:
  treefpt fit times.csv --dt 1/29.97 --plot fit.png
  treefpt fit leaves.csv near_root.csv --start leaf --start 1

Exit status: 0 for a result, with or without warnings; 2 for bad input."""


def add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="several files are one joint fit")
    parser.add_argument(
        "--start", action="append", metavar="LEVEL|leaf", help="once, or once a file (default: leaf)"
    )
    parser.add_argument(
        "--dt", metavar="FRAME", help="times were read off frames of this length, such as 1/29.97"
    )
    parser.add_argument(
        "--where", action="append", metavar="COLUMN=VALUE", help="keep matching rows; repeatable"
    )
    for role in COLUMNS:
        parser.add_argument(
            f"--{role}-column", metavar="C", help=f"the {role} column, if it is called otherwise"
        )
