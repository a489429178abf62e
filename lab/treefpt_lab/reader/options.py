"""Which files to read and how: the options that the command line, `read_times` and the config share."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from treefpt.base import values
from treefpt_lab.reader import cells

# The roles that a column can have, each with an option ROLE_column.
COLUMNS = {
    "time": "the times; repeat it for the columns of a wide table",
    "count": "how many walkers a row stands for",
    "start": "leaf, or the level of release",
    "arrived": "yes or 1 if the walker arrived at that time",
    "censored": "yes or 1 if it had not arrived by that time",
    "lower": "the last inspection time before the walker arrived",
    "since": "when the walker set out; subtracted from the time",
    "signal": "a detector's reading at that time",
}
# What the reader may doubt in the times. It stops, unless the option `accept` names the doubt.
DOUBTS = {
    "pile_at_maximum": "the last times pile up, as time-outs do. Give the deadline, as in --cutoff {:.12g}",
    "pile_at_zero": "many times are 0, and few are just above it",
    "mixed_groups": "the times differ across the unused column {0!r}. Fit each label alone with --by {1}, "
    "or one with --where {1}=VALUE. If it says who arrived or where they set out, give --arrived-column, "
    "--censored-column or --start-column {1}. If it does not matter, give --ignore-column {1}",
    "mixed_files": "the times differ between the files or columns, which were all read as from one start. "
    "Give a --start for each, or fit each alone with --by file or --by column",
    "timestamps": "the times look like the readings of a running clock. Name the durations with "
    "--time-column, or the moments at which the walkers set out with --since-column",
    "evenly_spaced": "the times are evenly spaced, as ids, frames or bins are. Give each walker one row and "
    "name its duration with --time-column, or name the amounts with --count-column or --signal-column",
    "cumulative_counts": "the counts look like running totals of the walkers that have arrived, or that are "
    "left. Write their differences instead; if they are a detector's readings, give --signal-column",
    "floor_of_counts": "the counts level off above 0, as on a detector's baseline. Give --signal-column",
    "bin_edges": "the times may be the beginnings or centres of bins, but a fit takes them for the ends. "
    "Name each bin's beginning with --lower-column, and its end with --time-column",
    "ambiguous_numbers": "times under 1 have three decimals and the others are whole thousands, as if a "
    "spreadsheet took the decimal point for a separator. Import the data again with the right decimal mark",
}
OUTCOMES = ("censored", "arrived")  # the roles of flags, and what the meanings 0 and 1 are called

Pairs = Mapping[Any, object] | Sequence[str] | str | None
Conditions = tuple[tuple[str, str], ...]  # a column, and the label wanted there


class FileOptions:
    """The checked options. `read_times` says what each of `KEYS` means.

    Parameters
    ----------
    options : dict
        By their keys. Other entries are passed over.
    label : callable, optional
        Gives an option's name as the user spelt it.

    Attributes
    ----------
    files : list
        Paths as text, or DataFrames.
    sheets, starts, dts, cutoffs : list
        One for each file. A single file may have a start, a dt and a cutoff for each of its `time_columns`.
    columns : dict
        The columns that were named for other roles than the time.
    meanings : dict
        Of the user's words and codes: under "start" a level of release, and under "arrived" 1 or 0.
    """

    _OF_ROWS = "sheet", "start", "dt", "cutoff", "where", "labels", "keep_early", "accept"
    KEYS = ("files", *_OF_ROWS, *(f"{role}_column" for role in (*COLUMNS, "ignore")))

    def __init__(self, options: Mapping[str, Any], label: Callable[[str], str] = str) -> None:
        def each(key: str, number: int, things: str) -> list[Any]:
            given = _listed(options.get(key)) or [None]
            if len(given) not in (1, number):
                raise ValueError(f"{label(key)} must be given once, or for each of the {number} {things}")
            return given * (number // len(given))

        def positive(key: str, time: Any) -> float | None:
            return None if time is None else values.above(values.parse_number(time, label(key)), label(key))

        self.files = list(map(_path_or_frame, _listed(options.get("files"))))
        if not self.files:
            raise ValueError(f"{label('files')}: there is no file to read")
        self.time_columns = list(map(str, _listed(options.get("time_column"))))
        self.ignored = list(map(str, _listed(options.get("ignore_column"))))
        named = {role: options.get(f"{role}_column") for role in COLUMNS if role != "time"}
        self.columns = {role: str(name) for role, name in named.items() if name is not None}

        sets = len(self.files), "files"
        self.sheets = [None if name is None else str(name) for name in each("sheet", *sets)]
        if len(self.files) == 1 < len(self.time_columns):
            sets = len(self.time_columns), "time columns"
        self.dts = [positive("dt", dt) for dt in each("dt", *sets)]
        self.cutoffs = [positive("cutoff", cutoff) for cutoff in each("cutoff", *sets)]
        if any(self.cutoffs) and "signal" in self.columns:
            raise ValueError(f"{label('cutoff')} is for walkers, and does not go with a signal")
        self.starts = each("start", *sets)
        for start in self.starts:
            values.start_level(start, label("start"))

        self.keep_early = bool(values.choice(options.get("keep_early"), label("keep_early"), (False, True)))
        self.accepted = _listed(options.get("accept"))
        for code in self.accepted:
            values.choice(code, label("accept"), list(DOUBTS))
        self.where = _pairs(options.get("where"), f"{label('where')} must look like COLUMN=VALUE")
        self.meanings = _meanings(options.get("labels"))


def is_frame(data: object) -> bool:
    """Whether `data` is a pandas DataFrame. None can exist before pandas is loaded."""
    return "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame)


def _path_or_frame(file: object) -> Any:
    if not isinstance(file, str | os.PathLike) and not is_frame(file):
        raise TypeError(f"give a path or a DataFrame, not a {type(file).__name__}; Times takes numbers")
    return os.fspath(file) if isinstance(file, os.PathLike) else file


def _pairs(given: Pairs, rule: str) -> Conditions:
    """From a mapping, from `KEY=VALUE`, or from a list of those."""
    if isinstance(given, Mapping):
        return tuple((str(key), str(value)) for key, value in given.items())
    parts = [str(entry).partition("=") for entry in _listed(given)]
    for key, sign, _ in parts:
        if not sign or not key.strip():
            raise ValueError(f"{rule}, not {key!r}")
    return tuple((key, value) for key, _, value in parts)


def _listed(value: object) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    return [] if value is None else [value]


def _meanings(labels: Pairs) -> dict[str, dict[str, int]]:
    meanings: dict[str, dict[str, int]] = {"start": {}, "arrived": {}}
    for text, meaning in _pairs(labels, "a label must look like WORD=MEANING"):
        role = "arrived" if cells.word(meaning) in OUTCOMES else "start"
        value = OUTCOMES.index(cells.word(meaning)) if role == "arrived" else cells.level(meaning)
        if value is None:
            raise ValueError(f"{text!r} must mean leaf, a level, arrived or censored, not {meaning!r}")
        if meanings[role].setdefault(cells.word(text), value) != value:
            raise ValueError(f"the label {text!r} is given two meanings")
    return meanings
