"""A column of numbers or times. Each cell is read under both conventions, and the whole column decides.

A bad cell becomes NaN and its fault is kept, because it matters only if its row is used.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from treefpt.files import cells
from treefpt.files.arrays import distinct, matching, to_arrow, to_numpy
from treefpt.files.cells import DURATION, EMPTY, TIMESTAMP, ZONED

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_SORT = DURATION | TIMESTAMP | ZONED  # what all cells of a column must have in common
_SORTS = {
    0: "a plain number",
    DURATION: "a clock time",
    TIMESTAMP: "a date",
    TIMESTAMP | ZONED: "a zoned date",
}
_FAULTS = 10_000  # that are kept word for word
_TRIAL = 100  # cells on which a quick way is tried first


@dataclass
class Numbers:
    name: str
    values: NDArray[Any]  # in the English convention, until the column is settled
    continental: NDArray[Any]  # the same array, if no cell depends on the convention
    kinds: NDArray[np.uint8]  # see `cells`
    faults: dict[int, str] = field(default_factory=dict)  # by index

    def fault(self, index: int) -> str:
        return self.faults.get(
            index, f"the {self.name} {'is missing' if self.empty(index) else 'is unreadable'}"
        )

    def empty(self, index: Any) -> Any:
        return self.kinds[index] & EMPTY > 0

    def has(self, kind: int) -> bool:
        return bool(np.bitwise_or.reduce(self.kinds) & kind)

    def spoil(self, bad: NDArray[np.bool_], cause: str) -> None:
        """Makes those cells faulty that were not so already."""
        if (bad := bad & ~np.isnan(self.values)).any():
            self.values = self.continental = np.where(bad, np.nan, self.values)
            self.faults = dict.fromkeys(np.flatnonzero(bad)[:_FAULTS].tolist(), cause) | self.faults


def read_numbers(column: pa.Array, name: str) -> Numbers:
    if pa.types.is_string(column.type):
        return _from_text(column, name)
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("ms"))
    if pa.types.is_temporal(column.type):
        ticks = to_numpy(column.view(pa.int64() if column.type.bit_width == 64 else pa.int32()))
        kind = (
            DURATION if not pa.types.is_timestamp(column.type) else TIMESTAMP | ZONED * bool(column.type.tz)
        )
        return _certain(name, ticks / _PER_SECOND[column.type.unit], kind)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return _certain(name, to_numpy(column))
    return _from_text(column.cast(pa.string()), name)


def _certain(name: str, values: NDArray[Any], kind: int = 0) -> Numbers:
    return Numbers(name, values, values, np.where(np.isnan(values), np.uint8(EMPTY), np.uint8(kind)))


def _from_text(column: pa.Array, name: str) -> Numbers:
    """Arrow reads the ordinary cells, and `read_cell` each distinct one of the rest."""
    column = pc.ascii_trim_whitespace(column)
    if found := _ordinary(column, name):
        return found
    size, simple = len(column), matching(column, r"^\d+([.,]\d+)?([eE][+-]?\d+)?$")
    found = Numbers(name, np.empty(size), np.empty(size), np.zeros(size, np.uint8))
    if simple.any() and (part := _ordinary(column.filter(to_arrow(simple)), name)):
        found.values[simple], found.continental[simple] = part.values, part.continental
    else:
        simple[:] = False
    if not simple.all():
        texts, codes = distinct(column.filter(to_arrow(~simple)))
        rest, read = np.flatnonzero(~simple), [cells.read_cell(text) for text in texts]
        found.values[rest], found.continental[rest], found.kinds[rest] = np.array(read)[codes].T
        bad = np.array([not cell.readable and cell.kind != EMPTY for cell in read])[codes]
        for index, code in zip(rest[bad][:_FAULTS].tolist(), codes[bad], strict=False):
            found.faults[index] = cells.fault(name, texts[code])
    return found


def _ordinary(column: pa.Array, name: str) -> Numbers | None:
    """If all cells are ISO dates, or numbers with one decimal mark and no other."""
    if (values := _cast(column, pa.float64())) is not None:
        found = _certain(name, to_numpy(values))
        return replace(found, continental=_as_thousands(column, found.values, "."))
    for kind in pa.timestamp("us"), pa.timestamp("us", "UTC"):
        if (values := _cast(column, kind)) is not None:
            return read_numbers(values, name)
    has_point = pc.any(pc.match_substring(column, ".")).as_py()
    if has_point or (values := _cast(pc.replace_substring(column, ",", "."), pa.float64())) is None:
        return None
    found = _certain(name, to_numpy(values))
    return replace(found, values=_as_thousands(column, found.values, ","))


def _cast(column: pa.Array, kind: pa.DataType) -> pa.Array | None:
    try:
        column[:_TRIAL].cast(kind)  # to fail on every cell is slow
        return column.cast(kind)
    except pa.ArrowInvalid:
        return None


def _as_thousands(column: pa.Array, values: NDArray[Any], mark: str) -> NDArray[Any]:
    """The numbers if `mark` separates thousands."""
    possible = rf"^[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$|^[^{mark}]*$"
    if len(column) > 100 * _TRIAL and not matching(column[:_TRIAL], possible).all():
        return np.broadcast_to(np.nan, len(column))  # it does not, so the other cells need no look
    if not (marked := to_numpy(pc.match_substring(column, mark))).any():
        return values
    grouped = np.where(matching(column, possible), values, np.nan)
    return np.where(marked, np.rint(1000 * grouped), values)


def join(parts: Sequence[Numbers]) -> Numbers:
    values = np.concatenate([part.values for part in parts])
    certain = all(part.continental is part.values for part in parts)
    continental = values if certain else np.concatenate([part.continental for part in parts])
    firsts = np.cumsum([0, *(len(part.kinds) for part in parts)]).tolist()
    faults = {
        first + i: why for first, part in zip(firsts, parts, strict=False) for i, why in part.faults.items()
    }
    return Numbers(parts[0].name, values, continental, np.concatenate([part.kinds for part in parts]), faults)


def settle(column: Numbers, mark: str | None) -> tuple[Numbers, str | None]:
    """Under the convention that reads most cells; and its decimal mark, if the column shows that.

    `mark` is the one to expect where both conventions read them all.
    """
    english, continental = column.values, column.continental
    surplus = 0 if english is continental else int(np.isnan(english).sum() - np.isnan(continental).sum())
    shown = None if not surplus else "," if surplus > 0 else "."
    chosen, other = (continental, english) if (shown or mark) == "," else (english, continental)
    found = replace(column, values=chosen, continental=chosen)
    if english is not continental:
        what = "order of day and month" if column.has(TIMESTAMP) else "decimal mark"
        clashes = np.flatnonzero(np.isnan(chosen) & ~np.isnan(other))[:_FAULTS].tolist()
        found.faults |= dict.fromkeys(clashes, f"the {found.name} does not use the same {what} as other rows")
        if not shown and not (np.isnan(chosen) != np.isnan(other)).any():
            _spoil_ambiguous(found, other, mark)
    if found.has(_SORT):
        sorts = found.kinds & _SORT
        usual = int(np.bincount(sorts[~np.isnan(found.values)], minlength=1).argmax())
        found.spoil(
            (sorts != usual) & (found.values != 0), f"the {found.name} is not {_SORTS[usual]} like the rest"
        )
    return found, shown


def _spoil_ambiguous(column: Numbers, other: NDArray[Any], mark: str | None) -> None:
    """Where both conventions read every cell, as with 1.234, and differ."""
    values = column.values
    doubtful = (values != other) & ~np.isnan(values)
    if not doubtful.any():
        return
    if column.has(DURATION | TIMESTAMP):
        column.spoil(doubtful, "the date could have the day or the month first; write it as 2024-12-31")
        return
    bare = values[(values == other) & (column.kinds == 0)]
    # Times with three decimals are common, and so is one whole number among them, the deadline.
    deadline = len(bare) > 1 and bare.min() == bare.max()
    mixed = len(bare) and bare.max() < 1000 and not deadline and (bare.max() >= 100 or column.name == "count")
    decimals = (values[doubtful] < other[doubtful]).all()
    if column.name == "count":
        safe = mark and not (decimals and mixed)
    else:
        safe = decimals and (mark == "," or not mixed)
    if not safe:
        low, high = sorted([values[doubtful][0], other[doubtful][0]])
        column.spoil(
            doubtful,
            f"the {column.name} is ambiguous: this column's mark may be a decimal one ({low:g}) or separate "
            f"thousands ({high:g}); save it without thousands separators, or with other than three decimals",
        )


def minus(column: Numbers, since: Numbers) -> Numbers:
    """The differences, without the noise that subtraction leaves in the last digits."""

    def subtract(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
        if a.dtype.kind == b.dtype.kind == "i":
            return a.astype(np.int64) - b
        size = np.abs(a).max(where=np.isfinite(a), initial=0).item() or 1
        return (a.astype(float) - b).round(min(300, math.floor(-math.log10(4 * math.ulp(size)))))

    values = subtract(column.values, since.values)
    certain = column.continental is column.values and since.continental is since.values
    continental = values if certain else subtract(column.continental, since.continental)
    kinds = np.where(column.kinds & TIMESTAMP, column.kinds & ~np.uint8(_SORT) | DURATION, column.kinds)
    missing = np.flatnonzero(since.empty(slice(None)) & ~column.empty(slice(None)))[:_FAULTS].tolist()
    faults = {index: since.fault(index) for index in missing} | since.faults | column.faults
    found = settle(Numbers(column.name, values, continental, kinds, faults), None)[0]
    unlike = ((column.kinds ^ since.kinds) & _SORT > 0) & (since.values != 0)
    found.spoil(unlike, f"the {column.name} and the {since.name} are not both numbers, clock times or dates")
    return found
