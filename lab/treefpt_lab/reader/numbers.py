"""A column of numbers, clock times or dates. The whole column decides how each cell is read.

A bad cell becomes NaN and its fault is kept, because it matters only if its row is used.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from treefpt_lab.reader import cells
from treefpt_lab.reader.cells import Kind
from treefpt_lab.reader.names import split_unit
from treefpt_lab.reader.table import HEAD, Floats, Labels, Mask, Table, matching

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_HOURS = ("h", "h:mm", "hh:mm")  # units under which 1:30 is not m:ss
_FAULTS = 10_000  # that are kept word for word
_OTHER_MARK = {".": ",", ",": "."}
_DESCRIBED = {Kind.NUMBER: "a number", Kind.CLOCK: "a clock time", Kind.DATE: "a date", Kind.ZONED: "zoned"}


@dataclass
class Numbers:
    """The values of a column. Clock times and dates are in seconds."""

    name: str  # in messages
    values: Floats
    kinds: NDArray[np.int8]  # what each cell was written as
    bounds: NDArray[np.int8]  # ABOVE or BELOW where a cell gives only a bound
    kind: Kind = Kind.NUMBER  # of most cells
    faults: dict[int, str] = field(default_factory=dict)  # by index
    mark: str | None = None  # the decimal one, if the column shows it
    clock: str = "in seconds"  # how clock times were read
    doubt: str | None = None  # about the way that the column was read

    @property
    def empty(self) -> Mask:
        """The cells with nothing in them."""
        return self.kinds == Kind.EMPTY

    def fault(self, index: int) -> str:
        """Why a cell has no value."""
        cause = "is missing" if self.kinds[index] == Kind.EMPTY else "is unreadable"
        return self.faults.get(index, f"the {self.name} {cause}")

    def spoil(self, bad: Mask, cause: str) -> None:
        """Takes the values of those cells away. A cell keeps its first fault."""
        if bad.any():
            self.values = np.where(bad, np.nan, self.values)
            self.faults = dict.fromkeys(np.flatnonzero(bad)[:_FAULTS].tolist(), cause) | self.faults


def read_numbers(table: Table, column: int, name: str = "", day_first: bool = False) -> Numbers:
    """One column of a table. `day_first` says how to read 01/02/2024."""
    source = table.columns[column]
    if not pa.types.is_string(source.type) and not pa.types.is_boolean(source.type):
        return _typed(source, name)
    text = source.cast(pa.string())
    with suppress(pa.ArrowInvalid):
        return _clean(text, name)

    found, text = _sorted(text, name)
    if found.kind == Kind.NUMBER:
        _read_decimals(found, text, table)
        return found
    labels = Labels.of(text)
    texts = pd.Series(labels.texts, dtype=object)
    if found.kind == Kind.CLOCK:
        in_hours = split_unit(table.names[column])[1] in _HOURS
        seconds = _clock_times(texts, in_hours)
        if not in_hours and texts.str.fullmatch(r"\d+:[\d.,]+").any():
            found.clock = "m:ss, in seconds"
    else:
        seconds = _dates(texts, day_first)
    found.values = np.where(found.values == 0, 0, seconds[labels.codes])
    return found


def _clean(text: pa.ChunkedArray, name: str) -> Numbers:
    """At once, if all cells are ISO dates, or numbers whose mark leaves no doubt. Else Arrow's error."""
    head = text[:HEAD]
    if matching(head, "^[0-9]{4}-").any():
        return _typed(text.cast(pa.timestamp("us")), name)
    english, continental = (matching(head, cells.NUMBER[mark]) for mark in ".,")
    if (english & ~continental).any():
        return replace(_typed(text.cast(pa.float64()), name), mark=".")
    if (continental & ~english).any() and not pc.any(pc.match_substring(text, ".")).as_py():
        return replace(_typed(pc.replace_substring(text, ",", ".").cast(pa.float64()), name), mark=",")
    return _typed(text.cast(pa.int64()).cast(pa.float64()), name)


def _typed(column: pa.ChunkedArray, name: str) -> Numbers:
    kind = Kind.NUMBER
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("ms"))
    if pa.types.is_temporal(column.type):
        kind = Kind.CLOCK
        if pa.types.is_timestamp(column.type):
            kind = Kind.ZONED if column.type.tz else Kind.DATE
        ticks = column.cast(pa.int64() if column.type.bit_width == 64 else pa.int32())
        values = ticks.to_numpy() / _PER_SECOND[column.type.unit]
    else:
        values = column.to_numpy()
    kinds = np.where(np.isnan(values), np.int8(Kind.EMPTY), np.int8(kind))
    return Numbers(name, values, kinds, np.zeros(len(values), np.int8), kind)


def _sorted(text: pa.ChunkedArray, name: str) -> tuple[Numbers, pa.ChunkedArray]:
    """The kinds and bounds of the cells; and the bare text of those of the usual kind."""
    size = len(text)
    found = Numbers(name, np.full(size, np.nan), np.full(size, Kind.NUMBER, np.int8), np.zeros(size, np.int8))
    odd = ~matching(text, r"^[0-9]+([.,][0-9]+)?([eE][+-]?[0-9]+)?$")
    if odd.any():
        labels = Labels.of(text.filter(odd))
        bare, kinds, bounds = zip(*map(cells.parse, labels.texts), strict=True)
        found.kinds[odd] = np.array(kinds)[labels.codes]
        found.bounds[odd] = np.array(bounds)[labels.codes]
        for index in np.flatnonzero(found.kinds == Kind.WORD)[:_FAULTS].tolist():
            found.faults[index] = cells.fault(name, text[index].as_py())
        replacements = pa.array(bare).take(labels.codes)
        text = pa.chunked_array([pc.replace_with_mask(text.combine_chunks(), odd, replacements)])
    found.kind = max(_DESCRIBED, key=lambda kind: np.count_nonzero(found.kinds == kind))
    unlike = (found.kinds != found.kind) & (found.kinds >= Kind.NUMBER)
    if unlike.any():
        found.spoil(unlike, f"the {name} is not {_DESCRIBED[found.kind]} like the rest")
        found.values[matching(text, "^0$")] = 0  # 0 goes with any kind
    return found, pc.if_else(found.kinds == found.kind, text, None)


def _read_decimals(column: Numbers, text: pa.ChunkedArray, table: Table) -> None:
    """Under the decimal mark that reads most cells; or, if both read all, the one that the file suggests."""
    readable = {mark: matching(text, pattern) for mark, pattern in cells.NUMBER.items()}
    surplus = int(readable["."].sum()) - int(readable[","].sum())
    is_ambiguous = np.array_equal(readable["."], readable[","])
    has_points = pc.any(pc.match_substring(text, ".")).as_py()
    mark = table.decimal_mark or "."
    if surplus:
        mark = column.mark = "." if surplus > 0 else ","
    elif is_ambiguous and has_points and column.name != "count":
        mark = "."
    first = 0
    for chunk in text.chunks:  # one at a time, to spare memory
        part = slice(first, first + len(chunk))
        bare = pc.replace_substring(pc.if_else(readable[mark][part], chunk, None), _OTHER_MARK[mark], "")
        column.values[part] = pc.replace_substring(bare, mark, ".").cast(pa.float64())
        first += len(chunk)
    clashes = readable[_OTHER_MARK[mark]] & ~readable[mark]
    column.spoil(clashes, f"the {column.name} does not use the same decimal mark as other rows")
    is_stored = table.sheet is not None and has_points  # the text was made from a workbook's numbers
    if is_ambiguous and not is_stored:
        _judge_marks(column, text, mark, table.decimal_mark)


def _judge_marks(column: Numbers, text: pa.ChunkedArray, mark: str, suggested: str | None) -> None:
    """Accepts, doubts or spoils cells such as 1.234, where the column does not show what is meant."""
    marked = matching(text, "[.,]")
    if not marked.any():
        return
    example = text[int(marked.argmax())].as_py()
    as_decimals = mark in example
    whole = column.values[~marked & (column.kinds == Kind.NUMBER) & (column.bounds == 0)]
    is_mixed = len(whole) > 0 and whole.max() < 1000  # as beside thousands, and seldom beside decimals
    if column.name == "count":
        refused = suggested is None or (as_decimals and is_mixed)
    else:
        is_deadline = len(whole) > 1 and whole.min() == whole.max()
        refused = not as_decimals or (is_mixed and not is_deadline and whole.max() >= 100)
    doubt = f"the {column.name} is ambiguous: the mark in {example} may be decimal or separate thousands"
    if refused:
        advice = "save it without thousands separators, or with other than three decimals"
        column.spoil(marked, f"{doubt}; {advice}")
    elif is_mixed and as_decimals:
        column.doubt = f"{doubt}, and was read as the former"


def _clock_times(texts: pd.Series, in_hours: bool) -> Floats:
    """In seconds. A time of two parts is m:ss, unless `in_hours` or AM or PM make it h:mm."""
    half = texts.str.extract("([ap])m$")[0]
    texts = texts.str.replace(r" ?[ap]m$", "", regex=True).str.replace(r",(?=\d)", ".", regex=True)
    short = texts.str.count(":") == 1
    hours_first = half.notna() | in_hours
    texts = texts.mask(short & hours_first, texts + ":00").mask(short & ~hours_first, "0:" + texts)
    seconds = pd.to_timedelta(texts, errors="coerce").dt.total_seconds()
    noon = 12 * 3600
    return seconds.mask(half.notna(), seconds % noon + noon * (half == "p")).round(9).to_numpy(float)


def _dates(texts: pd.Series, day_first: bool) -> Floats:
    """In seconds from 1970, under the one format that reads most."""
    parts = texts.str.extract(rf"^({cells.DAY})(?:t|,? )?(.*)").fillna("")
    days = parts[0].str.replace("[-. ]", "/", regex=True)
    order = "%d/%m" if day_first or parts[0].str.contains(".", regex=False).any() else "%m/%d"
    formats = [f"{order}/%Y", f"{order}/%y", "%Y/%m/%d", "%d/%b/%Y", "%d/%B/%Y"]
    readings = [pd.to_datetime(days, format=each, errors="coerce") for each in formats]
    midnight = max(readings, key=pd.Series.count)
    clock = parts[1].str.extract(r"^(.*?) ?(?:z|utc|([+-])(\d\d):?(\d\d)?)?$")
    zone = (clock[1] + "60").astype(float) * (60 * clock[2].astype(float) + clock[3].astype(float).fillna(0))
    seconds = (midnight - pd.Timestamp(0)).dt.total_seconds() - zone.fillna(0)
    return seconds.to_numpy(float) + _clock_times(clock[0].replace("", "0:00"), in_hours=True)


def elapsed(table: Table, column: int, since: int, name: str) -> Numbers:
    """A column less the times of setting out. The order of day and month is the one that reads most."""

    def under(day_first: bool) -> Numbers:
        end = read_numbers(table, column, name, day_first)
        return _minus(end, read_numbers(table, since, "time of setting out", day_first))

    found = under(day_first=False)
    if found.kinds.max() < Kind.DATE:
        return found
    found, other = sorted([found, under(day_first=True)], key=lambda each: np.isnan(each.values).sum())
    if np.isnan(found.values).sum() == np.isnan(other.values).sum():
        cause = "the date could have the day or the month first; write it as 2024-12-31"
        found.spoil((found.values != other.values) & ~np.isnan(found.values), cause)
    return found


def _minus(end: Numbers, since: Numbers) -> Numbers:
    """The differences, without the noise that subtraction leaves in the last digits."""
    if end.values.dtype.kind == since.values.dtype.kind == "i":
        values = end.values.astype(np.int64) - since.values
    else:
        size = np.abs(end.values).max(where=np.isfinite(end.values), initial=0).item() or 1
        digits = min(300, math.floor(-math.log10(4 * math.ulp(size))))
        values = (end.values.astype(float) - since.values).round(digits)
    found = replace(end, values=values, kind=min(end.kind, Kind.CLOCK), faults=since.faults | end.faults)
    found.spoil(since.empty & ~end.empty, f"the {since.name} is missing")
    if end.kind != since.kind:
        cause = f"the {end.name} and the {since.name} are not both numbers, clock times or dates"
        found.spoil((since.values != 0) & ~end.empty, cause)
    return found
