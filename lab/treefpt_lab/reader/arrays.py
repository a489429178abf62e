"""A whole column of text at once, as labels or as numbers."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from treefpt_lab.reader.cells import DAY, NUMBER, Cell, Kind, parse
from treefpt_lab.reader.names import unit_of

HEAD = 1000  # rows from which the header and the roles are told
_HOURS = ("h", "h:mm", "hh:mm")  # units under which 1:30 is not m:ss


def matching(text: pa.ChunkedArray, pattern: str) -> np.ndarray:
    """The cells in which a regular expression is found."""
    return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)


class Labels:
    """A column as its different `texts` in order of appearance, and in `codes` each row's place in those."""

    def __init__(self, text: pa.ChunkedArray) -> None:
        texts = pc.unique(text)
        self.texts: list[str] = texts.to_pylist()
        self.codes = pc.index_in(text, texts).to_numpy().astype(np.min_scalar_type(len(texts)))

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        """The rows whose text passes a test."""
        return np.array([bool(test(text)) for text in self.texts], bool)[self.codes]


class Style(NamedTuple):
    """What is known of a column apart from its cells."""

    mark: str | None = None  # the decimal one, if the file suggests one
    stored: bool = False  # the text was made from stored numbers, so a point is a decimal one
    clock: str | None = None  # how it was made, if they were durations
    unit: str = ""  # as the heading gives it
    counts: bool = False  # it holds whole numbers, so a point may separate thousands


class Numbers:
    """The cells of the commonest kind as numbers. The whole column decides how each is read.

    A bad cell becomes NaN, because it matters only if its row is used.

    Attributes
    ----------
    values : array
        Clock times and dates are in seconds.
    kinds, bounds : array
        What each cell was written as; and ABOVE or BELOW where it gives only a bound.
    kind : Kind
        Of most cells.
    mark, clock, unit : str or None
        The decimal mark, if the column shows it; how clock times were read; and the unit of time that the
        heading gives, or else most cells.
    doubt : str or None
        About the cells that are NaN although well written.
    """

    kind = Kind.NUMBER
    mark: str | None = None
    doubt: str | None = None

    def __init__(self, text: pa.ChunkedArray, style: Style, day_first: bool = False) -> None:
        self.clock, self.unit = style.clock, unit_of(style.unit)
        self.kinds = np.full(len(text), Kind.NUMBER, np.int8)
        self.bounds = np.zeros_like(self.kinds)
        try:
            self.values = self._cast(text, style)
        except pa.ArrowInvalid:
            self.values = self._read(text, style, day_first)

    def _cast(self, text: pa.ChunkedArray, style: Style) -> np.ndarray:
        """At once, if all cells are ISO dates, or numbers whose mark leaves no doubt. Else Arrow's error."""
        if matching(text[:HEAD], r"^\d{4}-").any():
            nanoseconds = text.cast(pa.timestamp("ns")).cast(pa.int64()).to_numpy()
            self.kind = self.kinds[:] = Kind.DATE
            return nanoseconds / 1e9
        self.mark = _shown_mark(text[:HEAD])
        if self.mark is None:
            return text.cast(pa.int64()).to_numpy().astype(np.int64 if style.stored else float)
        if self.mark == "," and not pc.any(pc.match_substring(text, ".")).as_py():
            text = pc.replace_substring(text, ",", ".")
        values = text.cast(pa.float64()).to_numpy()
        self.kinds[np.isnan(values)] = Kind.EMPTY
        return values

    def _read(self, text: pa.ChunkedArray, style: Style, day_first: bool) -> np.ndarray:
        """Parses each different cell that is no plain number. 0 goes with any kind."""
        odd = ~matching(text, r"^\d+([.,]\d+)?([eE][+-]?\d+)?$")
        labels = Labels(text.filter(odd))
        parsed = pd.DataFrame(map(parse, labels.texts), columns=Cell._fields).take(labels.codes)
        is_measure = parsed.kind == Kind.MEASURE
        if not self.unit and is_measure.sum() > (~odd).sum():
            self.unit = parsed.unit[is_measure].mode()[0]
        parsed.loc[is_measure & (parsed.unit != self.unit), "text"] = ""
        self.kinds[odd] = parsed.kind.mask(is_measure, Kind.NUMBER)
        self.bounds[odd] = parsed.bound
        text = pc.replace_with_mask(text.combine_chunks(), odd, pa.array(parsed.text.tolist(), pa.string()))
        zeros = matching(text, "^0$")
        self.kind = max(list(Kind)[Kind.NUMBER :], key=lambda kind: np.sum(self.kinds[~zeros] == kind))
        if self.kind == Kind.NUMBER:
            return self._decimals(text, style)

        labels = Labels(text)
        texts = pd.Series(labels.texts, dtype=object)
        if self.kind == Kind.CLOCK:
            in_minutes = style.unit not in _HOURS and texts.str.fullmatch(r"\d+:[\d.,]+").any()
            self.clock = "m:ss, in seconds" if in_minutes else "in seconds"
            seconds = _clock_times(texts, style.unit in _HOURS)
        else:
            seconds = _dates(texts, day_first)
        return np.select([zeros, self.kinds == self.kind], [0, seconds[labels.codes]], np.nan)

    def _decimals(self, text: pa.Array, style: Style) -> np.ndarray:
        """Under the mark that the column shows, or else the one that the file suggests if that is safe."""
        self.mark = _shown_mark(text)
        marked = matching(text, r"^[+-]?\d+[.,]\d{3}$")
        example = text[int(marked.argmax())].as_py()
        mark = self.mark or ("." if "." in example and not style.counts else style.mark or ".")
        readable = pc.if_else(matching(text, NUMBER[mark]), text, None)
        bare = pc.replace_substring(readable, "," if mark == "." else ".", "")
        values = pc.replace_substring(bare, mark, ".").cast(pa.float64()).to_numpy(zero_copy_only=False)
        if self.mark or not marked.any() or (style.stored and "." in example):
            return values

        whole = values[~np.isnan(values) & ~marked & (self.bounds == 0)]
        is_mixed = len(whole) > 0 and whole.max() < 1000  # as beside thousands, and seldom beside decimals
        if style.counts:
            refused = style.mark is None or (mark in example and is_mixed)
        else:
            is_deadline = len(whole) > 1 and whole.min() == whole.max()
            refused = mark not in example or (is_mixed and not is_deadline and whole.max() >= 100)
        if refused:
            advice = "save it without thousands separators, or with other than three decimals"
            self.doubt = f"is ambiguous: the mark in {example} may be decimal or separate thousands; {advice}"
        return np.where(marked & refused, np.nan, values)


def _shown_mark(text: pa.ChunkedArray) -> str | None:
    """The decimal mark under which more cells are numbers."""
    lead = int(matching(text, NUMBER["."]).sum() - matching(text, NUMBER[","]).sum())
    return {1: ".", 0: None, -1: ","}[np.sign(lead)]


def _clock_times(texts: pd.Series, in_hours: bool) -> np.ndarray:
    """In seconds. A time of two parts is m:ss, unless `in_hours` or AM or PM make it h:mm."""
    half = texts.str.extract("([ap])m$")[0]
    texts = texts.str.replace(r" ?[ap]m$", "", regex=True).str.replace(r",(?=\d)", ".", regex=True)
    complete = (texts + ":00").where(half.notna() | in_hours, "0:" + texts)
    texts = texts.mask(texts.str.count(":") == 1, complete)
    seconds = pd.to_timedelta(texts, errors="coerce").dt.total_seconds()
    noon = 12 * 3600
    return seconds.mask(half.notna(), seconds % noon + noon * (half == "p")).round(9).to_numpy(float)


def _dates(texts: pd.Series, day_first: bool) -> np.ndarray:
    """In seconds from 1970, under the one format that reads most days."""
    parts = texts.str.extract(rf"^(?P<day>{DAY})(?:t|,? )?(?P<clock>.*?) ?(?:z|utc|(?P<zone>[+-][\d:]+))?$")
    zones = parts.zone.fillna("+").str.replace(":", "").str.ljust(5, "0")  # as +0100
    days = parts.day.fillna("").str.replace("[-. ]", "/", regex=True) + zones
    order = "%d/%m" if day_first or parts.day.str.contains(".", regex=False).any() else "%m/%d"
    formats = f"{order}/%Y%z", f"{order}/%y%z", "%Y/%m/%d%z", "%d/%b/%Y%z", "%d/%B/%Y%z"
    readings = (pd.to_datetime(days, format=each, utc=True, errors="coerce") for each in formats)
    midnight = (max(readings, key=pd.Series.count) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    return midnight.to_numpy(float) + _clock_times(parts.clock.fillna("").replace("", "0:00"), in_hours=True)


def elapsed(text: pa.ChunkedArray, since: pa.ChunkedArray, style: Style) -> Numbers:
    """A column less the times of setting out. They are read as one, so they must be written alike."""

    def under(day_first: bool) -> Numbers:
        found = Numbers(pa.chunked_array(text.chunks + since.chunks), style, day_first)
        end, beginning = np.split(found.values, 2)
        size = np.abs(end).max(where=np.isfinite(end), initial=0).item() or 1
        digits = math.floor(-math.log10(4 * math.ulp(size)))  # beyond them, subtraction leaves noise
        found.values = (end - beginning).round(min(digits, 300) if end.dtype.kind == "f" else 0)
        found.kinds = found.kinds[: len(end)]
        return found

    found = under(day_first=False)
    if found.kind >= Kind.DATE:
        found, other = sorted([found, under(day_first=True)], key=lambda each: np.isnan(each.values).sum())
        differ = np.abs(found.values - other.values) > 0
        if differ.any() and np.isnan(found.values).sum() == np.isnan(other.values).sum():
            found.doubt = "is ambiguous: the day or the month could come first; write dates as 2024-12-31"
            found.values[differ] = np.nan
        found.kind = Kind.CLOCK
        found.clock = "in seconds"
    return found
