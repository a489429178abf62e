"""Which files to read and how: the options that the command line, `read_times` and the config share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from treefpt.base import values

COLUMNS = ("time", "count", "arrived", "start")


@dataclass(frozen=True)
class FileOptions:
    KEYS: ClassVar[tuple[str, ...]] = (
        "files",
        "start",
        "dt",
        "where",
        *(f"{role}_column" for role in COLUMNS),
    )

    files: tuple[str, ...]
    starts: tuple[Any, ...]  # for each file; None: as the file says
    dt: float | None
    where: tuple[tuple[str, str], ...]
    columns: dict[str, str | None]

    @classmethod
    def of(cls, options: Mapping[str, Any], label: Callable[[str], str] = str) -> "FileOptions":
        """`label` gives an option's name as the user spelt it."""

        def listed(key: str) -> list[Any]:
            value = options.get(key)
            return [] if value is None else value if isinstance(value, list) else [value]

        files, starts, dt = tuple(map(str, listed("files"))), listed("start") or [None], options.get("dt")
        if len(starts) not in (1, len(files)):
            raise ValueError(
                f"{label('start')} must be given once, or once for each of the {len(files)} files"
            )
        for start in starts:
            values.start_level(start, label("start"))
        return cls(
            files=files,
            starts=tuple(starts * (len(files) // len(starts))),
            dt=None if dt is None else values.above(values.parse_number(dt, label("dt")), label("dt")),
            where=conditions(options.get("where"), label("where")),
            columns={role: options.get(f"{role}_column") for role in COLUMNS},
        )


def conditions(where: Any, name: str = "where") -> tuple[tuple[str, str], ...]:
    """Pairs of column and value, from a mapping, from `COLUMN=VALUE`, or from a list of those."""
    if isinstance(where, Mapping):
        return tuple((str(column), str(value)) for column, value in where.items())
    parts = [str(entry).partition("=") for entry in ([where] if isinstance(where, str) else where or [])]
    for column, sign, _ in parts:
        if not sign or not column.strip():
            raise ValueError(f"{name} must look like COLUMN=VALUE, not {column!r}")
    return tuple((column, value) for column, _, value in parts)
