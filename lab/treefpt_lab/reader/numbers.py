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

from treefpt_lab.reader import cells
from treefpt_lab.reader.arrays import distinct, matching, to_arrow, to_numpy
from treefpt_lab.reader.cells import DURATION, EMPTY, TIMESTAMP, ZONED

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_SORT = DURATION | TIMESTAMP | ZONED  # what all cells of a column must have in common
_SORTS = {
    0: "a plain number",
    DURATION: "a clock time",
    TIMESTAMP: "a date",
    TIMESTAMP | ZONED: "a zoned date",
}
_CLOCK = r"^(?P<h>\d{1,9}):(?P<m>[0-5]\d):(?P<s>[0-5]\d(?:\.\d+)?)$"
_FAULTS = 10_000  # that are kept word for word
_TRIAL = 100  # cells on which a quick way is tried first


@dataclass
class Numbers:
    name: str
    values: NDArray[Any]  # in the English convention, until the column is settled
    continental: NDArray[Any]  # the same array, if no cell depends on the convention
    kinds: NDArray[np.uint8]  # see `cells`
    faults: dict[int, str] = field(default_factory=dict)  # by index
    doubt: str | None = None  # about the way that the column was read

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
    """If all cells are ISO dates, or h:mm:ss, or numbers with one decimal mark and no other."""
    if (values := _cast(column, pa.float64())) is not None:
        found = _certain(name, to_numpy(values))
        return replace(found, continental=_as_thousands(column, found.values, "."))
    for kind in pa.timestamp("us"), pa.timestamp("us", "UTC"):
        if (values := _cast(column, kind)) is not None:
            return read_numbers(values, name)
    if matching(column[:1], _CLOCK).all() and not (clocks := pc.extract_regex(column, _CLOCK)).null_count:
        hours, minutes, seconds = (to_numpy(part.cast(pa.float64())) for part in clocks.flatten())
        return _certain(name, ((60 * hours + minutes) * 60 + seconds).round(9), DURATION)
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
    if all(part.continental is part.values for part in parts):
        continental = values
    elif all(np.isnan(part.continental).all() for part in parts):
        continental = np.broadcast_to(np.nan, len(values))
    else:
        continental = np.concatenate([part.continental for part in parts])
    firsts = np.cumsum([0, *(len(part.kinds) for part in parts)]).tolist()
    faults = {
        first + i: why for first, part in zip(firsts, parts, strict=False) for i, why in part.faults.items()
    }
    return Numbers(parts[0].name, values, continental, np.concatenate([part.kinds for part in parts]), faults)


def settle(column: Numbers, mark: str | None, stored: bool = False) -> tuple[Numbers, str | None]:
    """Under the convention that reads most cells; and its decimal mark, if the column shows that.

    `mark` is the one that the file leads one to expect. `stored` says that the text was made from a
    workbook's numbers, so that a point is a decimal one.
    """
    english, continental = column.values, column.continental
    found, shown = replace(column, continental=english), None
    if english is not continental:
        if surplus := int(np.isnan(english).sum() - np.isnan(continental).sum()):
            shown = "," if surplus > 0 else "."
        has_points = not shown and column.name != "count" and (english < continental).any()
        commas = (shown or mark) == "," and not has_points
        chosen, other = (continental, english) if commas else (english, continental)
        found = replace(column, values=chosen, continental=chosen)
        what = "order of day and month" if column.has(DURATION) else "decimal mark"
        clashes = np.flatnonzero(np.isnan(chosen) & ~np.isnan(other))[:_FAULTS].tolist()
        found.faults |= dict.fromkeys(clashes, f"the {found.name} does not use the same {what} as other rows")
        if not shown and not clashes and not (stored and has_points):
            _judge_ambiguous(found, other, mark)
    if found.has(_SORT):
        sorts = found.kinds & _SORT
        usual = int(np.bincount(sorts[~np.isnan(found.values)], minlength=1).argmax())
        cause = f"the {found.name} is not {_SORTS[usual]} like the rest"
        found.spoil((sorts != usual) & (found.values != 0), cause)
    return found, shown


def _judge_ambiguous(column: Numbers, other: NDArray[Any], mark: str | None) -> None:
    """Where both conventions read every cell, as with 1.234: accepts, doubts or spoils those that differ."""
    values = column.values
    if not (differ := (values != other) & ~np.isnan(values)).any():
        return
    if column.has(DURATION | TIMESTAMP):
        column.spoil(differ, "the date could have the day or the month first; write it as 2024-12-31")
        return
    as_decimals = bool((values[differ] < other[differ]).all())
    bare = values[(values == other) & (column.kinds == 0)]  # whole numbers without a mark
    mixed = len(bare) > 0 and bare.max() < 1000  # as they are beside thousands, and seldom beside decimals
    if column.name == "count":
        refused = mark is None or (as_decimals and mixed)
    else:
        deadline = len(bare) > 1 and bare.min() == bare.max()
        refused = not as_decimals or (mixed and not deadline and bare.max() >= 100)
    low, high = sorted([values[differ][0], other[differ][0]])
    doubt = (
        f"the {column.name} is ambiguous: its mark may be a decimal one ({low:g}) or separate thousands "
        f"({high:g})"
    )
    if refused:
        column.spoil(
            differ, f"{doubt}; save it without thousands separators, or with other than three decimals"
        )
    elif mixed and as_decimals:
        column.doubt = f"{doubt}, and was read as the former"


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
