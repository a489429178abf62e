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

        def listed(key: str) -> list[Any]:
            value = options.get(key)
            if value is None:
                return []
            return list(value) if isinstance(value, list | tuple) else [value]

        def each(key: str, number: int, things: str) -> list[Any]:
            given = listed(key) or [None]
            if len(given) not in (1, number):
                raise ValueError(
                    f"{label(key)} must be given once, or once for each of the {number} {things}"
                )
            return given * (number // len(given))

        def frame(dt: Any) -> float | None:
            return None if dt is None else values.above(values.parse_number(dt, label("dt")), label("dt"))

        files = tuple(file if is_frame(file) else _path(file) for file in listed("files"))
        if not files:
            raise ValueError(f"{label('files')}: there is no file to read")
        times = tuple(map(str, listed("time_column")))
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
            where=conditions(options.get("where"), label("where")),
            time_columns=times,
            columns={role: str(name) for role, name in named.items() if name is not None},
            ignored=tuple(map(str, listed("ignore_column"))),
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


def conditions(where: Mapping[str, object] | Sequence[str] | str | None, name: str = "where") -> Conditions:
    """Pairs of column and value, from a mapping, from `COLUMN=VALUE`, or from a list of those."""
    if isinstance(where, Mapping):
        return tuple((str(column), str(value)) for column, value in where.items())
    parts = [str(entry).partition("=") for entry in ([where] if isinstance(where, str) else where or [])]
    for column, sign, _ in parts:
        if not sign or not column.strip():
            raise ValueError(f"{name} must look like COLUMN=VALUE, not {column!r}")
    return tuple((column, value) for column, _, value in parts)


def _meanings(
    labels: Mapping[object, object] | Sequence[str] | str | None,
) -> tuple[dict[str, int], dict[str, bool]]:
    """The levels and the outcomes, from a mapping, from `WORD=MEANING`, or from a list of those."""
    if isinstance(labels, Mapping):
        labels = [f"{word}={meaning}" for word, meaning in labels.items()]
    levels: dict[str, int] = {}
    outcomes: dict[str, bool] = {}
    for entry in labels if isinstance(labels, list | tuple) else filter(None, [labels]):
        text, sign, meaning = str(entry).rpartition("=")
        level = cells.level(meaning)
        arrived = {"arrived": True, "censored": False}.get(cells.word(meaning))
        if not sign or (level is None and arrived is None):
            raise ValueError(
                f"a label is WORD=MEANING, with the meaning leaf, a level, arrived or censored, not {entry!r}"
            )
        if level is not None and levels.setdefault(cells.word(text), level) != level:
            raise ValueError(f"the label {text!r} is given two meanings")
        if arrived is not None and outcomes.setdefault(cells.word(text), arrived) != arrived:
            raise ValueError(f"the label {text!r} is given two meanings")
    return levels, outcomes
