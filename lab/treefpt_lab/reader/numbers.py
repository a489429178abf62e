"""A column of numbers, clock times or dates. The whole column decides how each cell is read.

A bad cell becomes NaN, because it matters only if its row is used.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from treefpt_lab.reader import cells
from treefpt_lab.reader.arrays import HEAD, Floats, Indices, Labels, matching
from treefpt_lab.reader.cells import Kind

_HOURS = ("h", "h:mm", "hh:mm")  # units under which 1:30 is not m:ss
_OTHER_MARK = {".": ",", ",": "."}


class Style(NamedTuple):
    """What is known of a column apart from its cells."""

    mark: str | None = None  # the decimal one, if the file suggests one
    stored: bool = False  # the text was made from stored numbers, so a point is a decimal one
    clock: str | None = None  # how it was made, if they were durations
    unit: str = ""  # as the heading gives it
    counts: bool = False  # it holds whole numbers, so a point may separate thousands
    day_first: bool = False  # how to read 01/02/2024


class Numbers(NamedTuple):
    """The values of a column. Clock times and dates are in seconds."""

    values: Floats
    kinds: Indices  # what each cell was written as
    bounds: Indices  # ABOVE or BELOW where a cell gives only a bound
    kind: Kind = Kind.NUMBER  # of most cells
    mark: str | None = None  # the decimal one, if the column shows it
    clock: str | None = None  # how clock times were read
    doubt: str | None = None  # about the cells that are NaN although well written, or else about all


def read_numbers(text: pa.ChunkedArray, style: Style) -> Numbers:
    """The cells of the commonest kind. 0 goes with any kind."""
    kinds = np.full(len(text), Kind.NUMBER, np.int8)
    found = Numbers(np.empty(0), kinds, np.zeros_like(kinds), clock=style.clock)
    with suppress(pa.ArrowInvalid):
        return _clean(found, text, style)

    odd = ~matching(text, r"^[0-9]+([.,][0-9]+)?([eE][+-]?[0-9]+)?$")
    labels = Labels.of(text.filter(odd))
    parsed = pd.DataFrame(map(cells.parse, labels.texts), columns=cells.Cell._fields)
    kinds[odd] = parsed.kind.to_numpy(np.int8)[labels.codes]
    found.bounds[odd] = parsed.bound.to_numpy(np.int8)[labels.codes]
    bare = pa.array(parsed.text.tolist(), pa.string()).take(labels.codes)
    text = pc.replace_with_mask(text.combine_chunks(), odd, bare)
    zeros = matching(text, "^0$")
    kind = max(list(Kind)[Kind.NUMBER :], key=lambda each: np.count_nonzero(kinds[~zeros] == each))
    if kind == Kind.NUMBER:
        return _decimals(found, text, style)

    labels = Labels.of(text)
    texts = pd.Series(labels.texts, dtype=object)
    if kind == Kind.CLOCK:
        in_minutes = style.unit not in _HOURS and texts.str.fullmatch(r"\d+:[\d.,]+").any()
        found = found._replace(clock="m:ss, in seconds" if in_minutes else "in seconds")
        seconds = _clock_times(texts, style.unit in _HOURS)
    else:
        seconds = _dates(texts, style.day_first, zoned=kind == Kind.ZONED)
    values = np.where(kinds == kind, seconds[labels.codes], np.nan)
    return found._replace(values=np.where(zeros, 0, values), kind=kind)


def _clean(found: Numbers, text: pa.ChunkedArray, style: Style) -> Numbers:
    """At once, if all cells are ISO dates, or numbers whose mark leaves no doubt. Else Arrow's error."""
    if matching(text[:HEAD], "^[0-9]{4}-").any():
        found = found._replace(values=text.cast(pa.timestamp("ns")).cast(pa.int64()).to_numpy() / 1e9)
        return found._replace(kinds=np.full_like(found.kinds, Kind.DATE), kind=Kind.DATE)
    english, continental = (matching(text[:HEAD], cells.NUMBER[mark]) for mark in ".,")
    if np.array_equal(english, continental):
        return found._replace(
            values=text.cast(pa.int64()).to_numpy().astype(np.int64 if style.stored else float)
        )
    mark = "." if english.sum() >= continental.sum() or pc.any(pc.match_substring(text, ".")).as_py() else ","
    values = (text if mark == "." else pc.replace_substring(text, ",", ".")).cast(pa.float64()).to_numpy()
    found.kinds[np.isnan(values)] = Kind.EMPTY
    return found._replace(values=values, mark=mark)


def _decimals(found: Numbers, text: pa.Array, style: Style) -> Numbers:
    """Under the decimal mark that reads most cells; or, if both read all, the one that the file suggests."""

    def under(mark: str) -> Floats:
        bare = pc.replace_substring(pc.if_else(readable[mark], text, None), _OTHER_MARK[mark], "")
        return pc.replace_substring(bare, mark, ".").cast(pa.float64()).to_numpy(zero_copy_only=False)

    readable = {mark: matching(text, pattern) for mark, pattern in cells.NUMBER.items()}
    if not np.array_equal(readable["."], readable[","]):
        mark = max(readable, key=lambda mark: readable[mark].sum())
        return found._replace(values=under(mark), mark=mark)
    marked = readable["."] & matching(text, "[.,]")  # such as 1.234
    example = text[int(marked.argmax())].as_py()
    mark = "." if "." in example and not style.counts else style.mark or "."
    values = under(mark)
    if not marked.any() or (style.stored and "." in example):
        return found._replace(values=values)

    whole = values[readable["."] & ~marked & (found.bounds == 0)]
    is_mixed = len(whole) > 0 and whole.max() < 1000  # as beside thousands, and seldom beside decimals
    if style.counts:
        refused = style.mark is None or (mark in example and is_mixed)
    else:
        is_deadline = len(whole) > 1 and whole.min() == whole.max()
        refused = mark not in example or (is_mixed and not is_deadline and whole.max() >= 100)
    doubt = f"is ambiguous: the mark in {example} may be decimal or separate thousands"
    if refused:
        doubt += "; save it without thousands separators, or with other than three decimals"
        return found._replace(values=np.where(marked, np.nan, values), doubt=doubt)
    return found._replace(values=values, doubt=f"{doubt}, and was read as the former" if is_mixed else None)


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


def _dates(texts: pd.Series, day_first: bool, zoned: bool) -> Floats:
    """In seconds from 1970, under the one format that reads most. With a time zone, that must be ISO's."""
    if zoned:
        texts = texts.str.upper().str.replace("UTC", "Z").str.replace(",", ".")
        moments = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        return (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float)
    parts = texts.str.extract(rf"^({cells.DAY})(?:t|,? )?(.*)").fillna("")
    days = parts[0].str.replace("[-. ]", "/", regex=True)
    order = "%d/%m" if day_first or parts[0].str.contains(".", regex=False).any() else "%m/%d"
    formats = [f"{order}/%Y", f"{order}/%y", "%Y/%m/%d", "%d/%b/%Y", "%d/%B/%Y"]
    midnight = max(
        (pd.to_datetime(days, format=each, errors="coerce") for each in formats), key=pd.Series.count
    )
    seconds = (midnight - pd.Timestamp(0)).dt.total_seconds().to_numpy(float)
    return seconds + _clock_times(parts[1].replace("", "0:00"), in_hours=True)


def elapsed(text: pa.ChunkedArray, since: pa.ChunkedArray, style: Style) -> Numbers:
    """A column less the times of setting out. They are read as one, so they must be written alike."""

    def under(day_first: bool) -> Numbers:
        both = read_numbers(pa.chunked_array(text.chunks + since.chunks), style._replace(day_first=day_first))
        end, beginning = np.split(both.values, 2)
        size = np.abs(end).max(where=np.isfinite(end), initial=0).item() or 1
        digits = min(
            300, math.floor(-math.log10(4 * math.ulp(size)))
        )  # beyond them, subtraction leaves noise
        values = (end - beginning).round(digits if end.dtype.kind == "f" else 0)
        return both._replace(values=values, kinds=both.kinds[: len(end)], bounds=both.bounds[: len(end)])

    found = under(day_first=False)
    if found.kind < Kind.DATE:
        return found
    found, other = sorted([found, under(day_first=True)], key=lambda each: np.isnan(each.values).sum())
    differ = (found.values != other.values) & ~np.isnan(found.values)
    if differ.any() and np.isnan(found.values).sum() == np.isnan(other.values).sum():
        doubt = "is ambiguous: the date could have the day or the month first; write it as 2024-12-31"
        found = found._replace(values=np.where(differ, np.nan, found.values), doubt=doubt)
    return found._replace(kind=Kind.CLOCK, clock="in seconds")
