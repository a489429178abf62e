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
    "censored": "yes or 1 if it was still under way",
    "lower": "the last look before the walker arrived",
    "since": "when the walker set out; subtracted from the time",
    "signal": "a detector's reading at that time",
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
    sheets, starts, dts : list
        One for each file. A single file may have a start and a dt for each of its `time_columns`.
    columns : dict
        The columns that were named for other roles than the time.
    meanings : dict
        Of the user's words and codes: under "start" a level of release, and under "arrived" 1 or 0.
    """

    _OF_COLUMNS = tuple(f"{role}_column" for role in (*COLUMNS, "ignore"))
    KEYS = ("files", "sheet", "start", "dt", "where", *_OF_COLUMNS, "labels", "keep_early")

    def __init__(self, options: Mapping[str, Any], label: Callable[[str], str] = str) -> None:
        def each(key: str, number: int, things: str) -> list[Any]:
            given = _listed(options.get(key)) or [None]
            if len(given) not in (1, number):
                raise ValueError(f"{label(key)} must be given once, or for each of the {number} {things}")
            return given * (number // len(given))

        def frame(dt: Any) -> float | None:
            return None if dt is None else values.above(values.parse_number(dt, label("dt")), label("dt"))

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
        self.dts = list(map(frame, each("dt", *sets)))
        self.starts = each("start", *sets)
        for start in self.starts:
            values.start_level(start, label("start"))

        if options.get("keep_early") not in (None, True, False):
            raise ValueError(f"{label('keep_early')} must be true or false, not {options['keep_early']!r}")
        self.keep_early = bool(options.get("keep_early"))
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
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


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
