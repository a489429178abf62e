"""What column names mean, and turning their cells into numbers, flags and levels."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from treefpt.base import values

ROLES = {
    "time": ("time", "t", "fpt", "duration", "times", "arrival time", "first passage time"),
    "count": ("count", "counts"),
    "start": ("start",),
    "arrived": ("arrived", "observed", "event"),
    "censored": ("censored",),
}
_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|milliseconds?",
    "µs": "us|μs|microseconds?",
    "ns": "ns",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
    "frames": "frames?",
    "steps": "steps?|hops?",
}
UNIT = "|".join(_UNITS.values())
_TRUE = {"1", "true", "t", "yes", "y", "wahr", "ja", "vrai", "oui", "verdadero", "si", "sí"}
_FALSE = {"0", "false", "f", "no", "n", "falsch", "nein", "faux", "non", "falso"}
_NUMBER = re.compile(r"'?[+\-−]?(\d[\d,.'’\s]*|[.,]\d+)([eE][+\-−]?\d+)?")

Fail = Callable[[int, str], ValueError]  # makes the error for an entry, given the cause


def plain(text: str) -> str:
    return " ".join(
        unicodedata.normalize("NFKC", text).replace("\ufeff", "").replace("\u200b", "").split()
    ).casefold()


def split_unit(name: str) -> tuple[str, str | None]:
    """`Time (s)`, `time_ms`, `t / min` and `Arrival-Time [s]` as a bare name and a unit."""
    name = re.sub(r"[_\-. ]+", " ", plain(name)).strip(" ?:*\"'")
    match = re.fullmatch(rf"(.+?)(?: ?[(\[](.*)[)\]]|(?: ?[/,] ?| in | )({UNIT}))", name)
    if not match:
        return name, None
    unit = (match[2] or match[3] or "").strip()
    return match[1].strip(" ?"), next(
        (key for key, spelt in _UNITS.items() if re.fullmatch(spelt, unit)), None
    )


def role_of(name: str) -> str | None:
    return next((role for role, names in ROLES.items() if split_unit(name)[0] in names), None)


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip()))


def numbers(column: pa.ChunkedArray, name: str, delimiter: str | None, fail: Fail) -> np.ndarray:
    """Reads decimal commas and thousands separators where the column as a whole leaves no doubt."""
    if pa.types.is_duration(column.type):
        per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[column.type.unit]
        column = pc.divide(column.cast(pa.int64()).cast(pa.float64(), safe=False), float(per_second))
    if not (pa.types.is_integer(column.type) or pa.types.is_floating(column.type)):
        column = _parse(column.cast(pa.string()), name, delimiter, fail)
    if column.null_count:
        raise fail(pc.index(column.is_null(), True).as_py(), f"the {name} is missing")
    found = column.to_numpy()
    if found.dtype.kind == "f" and np.isnan(found).any():
        raise fail(int(np.isnan(found).argmax()), f"the {name} is missing")
    return found


def _parse(cells: pa.ChunkedArray, name: str, delimiter: str | None, fail: Fail) -> pa.ChunkedArray:
    def has(pattern: str) -> bool:
        return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())

    def refuse(pattern: str, cause: str, matching: bool = True) -> None:
        index = pc.index(pc.match_substring_regex(cells, pattern), matching).as_py()
        if index >= 0:
            text = cells[index].as_py()
            absent = plain(text) in ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")
            raise fail(index, f"the {name} is missing" if absent else f"the {name} {text[:40]!r} {cause}")

    grouped = r"^[+-]?[1-9]\d{{0,2}}({0}\d{{3}})+$"
    if delimiter == ";" and has(r"^\d{1,3}$") and not has(r",|^0\.|\d{4}|\.\d{0,2}$"):
        refuse(grouped.format(r"\."), "may be a decimal or have a thousands separator; save it without one")
    with suppress(pa.ArrowInvalid):
        return cells.cast(pa.float64())
    if delimiter == ";" and not pc.any(pc.match_substring(cells, ".")).as_py():
        with suppress(pa.ArrowInvalid):
            return pc.replace_substring(cells, ",", ".").cast(pa.float64())
    if has(r"[^0-9.,eE+-]"):
        cells = pc.replace_substring(pc.utf8_trim(cells, " \t\xa0\u202f\u200b'"), "−", "-")
        cells = pc.replace_substring_regex(cells, "[ \xa0\u202f\u2009'’](\\d{3})\\b", r"\1")
    if has(","):
        decimal_comma = has(r"^[+-]?0?,|\d{4},|,\d{0,2}([eE].*)?$|,\d{4}|,\d+[eE]|\..*,")
        if not decimal_comma and not has(r"\.|,.*,"):
            decimal_comma = delimiter == ";"
            if not decimal_comma:
                refuse(",", "may have a decimal comma or a thousands separator; save it with a decimal point")
        point, group = (",", r"\.") if decimal_comma else (r"\.", ",")
        if has(group):
            well_formed = rf"^[^{group}]*$|^[+-]?[1-9]\d{{0,2}}({group}\d{{3}})+({point}\d*)?$"
            refuse(well_formed, "does not use the same decimal mark as other rows", matching=False)
            cells = pc.replace_substring(cells, group[-1], "")
        return _cast(pc.replace_substring(cells, ",", "."), refuse)
    return _cast(cells, refuse)


def _cast(cells: pa.ChunkedArray, refuse: Callable[[str, str, bool], None]) -> pa.ChunkedArray:
    try:
        return cells.cast(pa.float64())
    except pa.ArrowInvalid:
        refuse(
            r"^[+-]?(\d+(\.\d{3})*[.,]?\d*|\d+(,\d{3})+\.?\d*|[.,]\d+)([eE][+-]?\d+)?$",
            "is not a number",
            False,
        )
        refuse(r"\..*\.", "is not a number", True)
        raise


def by_value(cells: pa.Array, read: Callable[[str], Any], dtype: type, fail: Fail) -> np.ndarray:
    """Applies `read` once to each distinct cell, as plain text; empty for a null."""
    coded = (
        pc.dictionary_encode(cells, null_encoding="encode")
        if not pa.types.is_dictionary(cells.type)
        else None
    )
    coded = coded or pc.dictionary_encode(cells.dictionary_decode(), null_encoding="encode")
    codes, found = coded.indices.to_numpy(), []
    for code, cell in enumerate(coded.dictionary.to_pylist()):
        try:
            found.append(read("" if cell is None or cell != cell else plain(str(cell))))
        except ValueError as error:
            raise fail(int((codes == code).argmax()), str(error)) from None
    return np.array(found, dtype=dtype)[codes]


def _without_zero_decimals(cell: str) -> str:
    return re.sub(r"(?<=\d)[.,]0*$", "", cell.lstrip("'"))


def flag(cell: str, name: str) -> bool:
    cell = _without_zero_decimals(cell)
    if cell not in _TRUE | _FALSE:
        coded = "; a flag coded 1/2 could mean either, so recode it" if cell == "2" else ""
        raise ValueError(f"{name!r} must be 1/0, yes/no or true/false, not {cell[:40]!r}{coded}")
    return cell in _TRUE


def is_flag(cell: str) -> bool:
    return _without_zero_decimals(plain(cell)) in _TRUE | _FALSE


def level(cell: str, blank_is_leaf: bool) -> int:
    """0 for the leaves."""
    if not cell and blank_is_leaf:
        return 0
    return values.start_level(_without_zero_decimals(re.sub(r"^level ?", "", cell))) or 0


def matches(cell: str, wanted: str) -> bool:
    """As text, whatever the letter case, or as numbers to 12 digits."""
    if cell == plain(wanted) or (not cell and plain(wanted) == "leaf"):
        return True
    try:
        a, b = (values.parse_number(text.replace(",", "."), "") for text in (cell, wanted))
    except ValueError:
        return False
    return a == b if a % 1 == 0 == b % 1 else f"{a:.12g}" == f"{b:.12g}"
