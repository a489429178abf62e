"""Which files to read and how: the options that the command line, `read_times` and the config share."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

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

Pairs = Mapping[Any, object] | Sequence[str] | str | None
Conditions = tuple[tuple[str, str], ...]  # a column, and the label wanted there


@dataclass(frozen=True)
class FileOptions:
    """The checked options. `read_times` says what each of `KEYS` means."""

    KEYS: ClassVar[tuple[str, ...]] = (
        "files",
        "sheet",
        "start",
        "dt",
        "where",
        *(f"{role}_column" for role in COLUMNS),
        "ignore_column",
        "labels",
        "keep_early",
    )

    files: tuple[Any, ...]  # paths as text, or DataFrames
    sheets: tuple[str | None, ...]  # for each file
    starts: tuple[Any, ...]  # for each file, or each time column of a single file; None: as the file says
    dts: tuple[float | None, ...]  # likewise
    where: Conditions
    time_columns: tuple[str, ...]
    columns: dict[str, str]  # the other roles that were named
    ignored: tuple[str, ...]
    keep_early: bool
    levels: dict[str, int]  # the user's words and codes for levels of release
    outcomes: dict[str, bool]  # and those that say whether a walker arrived

    @classmethod
    def of(cls, options: Mapping[str, Any], label: Callable[[str], str] = str) -> "FileOptions":
        """`label` gives an option's name as the user spelt it."""

        def each(key: str, number: int, things: str) -> list[Any]:
            given = _listed(options.get(key)) or [None]
            if len(given) not in (1, number):
                raise ValueError(
                    f"{label(key)} must be given once, or once for each of the {number} {things}"
                )
            return given * (number // len(given))

        def frame(dt: Any) -> float | None:
            return None if dt is None else values.above(values.parse_number(dt, label("dt")), label("dt"))

        files = tuple(file if is_frame(file) else _path(file) for file in _listed(options.get("files")))
        if not files:
            raise ValueError(f"{label('files')}: there is no file to read")
        times = tuple(map(str, _listed(options.get("time_column"))))
        sets = (len(times), "time columns") if len(files) == 1 < len(times) else (len(files), "files")
        starts = tuple(each("start", *sets))
        for start in starts:
            values.start_level(start, label("start"))
        if options.get("keep_early") not in (None, True, False):
            raise ValueError(f"{label('keep_early')} must be true or false, not {options['keep_early']!r}")
        named = {role: options.get(f"{role}_column") for role in COLUMNS if role != "time"}
        levels, outcomes = _meanings(options.get("labels"))
        return cls(
            files=files,
            sheets=tuple(None if name is None else str(name) for name in each("sheet", len(files), "files")),
            starts=starts,
            dts=tuple(map(frame, each("dt", *sets))),
            where=_pairs(options.get("where"), f"{label('where')} must look like COLUMN=VALUE"),
            time_columns=times,
            columns={role: str(name) for role, name in named.items() if name is not None},
            ignored=tuple(map(str, _listed(options.get("ignore_column")))),
            keep_early=bool(options.get("keep_early")),
            levels=levels,
            outcomes=outcomes,
        )


def is_frame(data: object) -> bool:
    """Whether `data` is a pandas DataFrame. None can exist before pandas is loaded."""
    return "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame)


def _path(file: object) -> str:
    if not isinstance(file, str | os.PathLike):
        raise TypeError(
            f"times are read from a path or a DataFrame, not a {type(file).__name__}; Times takes numbers"
        )
    return os.fspath(file)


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


def _meanings(labels: Pairs) -> tuple[dict[str, int], dict[str, bool]]:
    """The words for levels, and those for outcomes."""
    levels: dict[str, int] = {}
    outcomes: dict[str, bool] = {}
    for text, meaning in _pairs(labels, "a label must look like WORD=MEANING"):
        word, level = cells.word(text), cells.level(meaning)
        arrived = {"arrived": True, "censored": False}.get(cells.word(meaning))
        if arrived is not None:
            agrees = outcomes.setdefault(word, arrived) == arrived
        elif level is not None:
            agrees = levels.setdefault(word, level) == level
        else:
            raise ValueError(
                f"the label {text!r} must mean leaf, a level, arrived or censored, not {meaning!r}"
            )
        if not agrees:
            raise ValueError(f"the label {text!r} is given two meanings")
    return levels, outcomes
