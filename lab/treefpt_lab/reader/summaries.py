"""Totals and means among the rows, which would otherwise count as walkers."""

import math
import re

import numpy as np

from treefpt_lab.reader import cells
from treefpt_lab.reader.arrays import Floats, Indices, Labels, Mask, matching
from treefpt_lab.reader.names import role_of
from treefpt_lab.reader.options import Conditions
from treefpt_lab.reader.table import Column, Table

_SURE = (
    r"(sub|grand ?)?totals?|sum|summe|gesamt|somme|suma|(geo)?mean|averages?|avg|mittelwert|moyenne|promedio"
    r"|median|sem|std|st\.? ?dev|std\.? ?(dev|err)\w*|standard (deviation|error)|variance|maximum|minimum"
    r"|durchschnitt|gemiddelde|totaal|totale|média|итого|всего|среднее|сумма|平均值?|合[计計]"
    r"|\d+th percentile"
)
_LIKELY = (
    r"n|count|max|min|mode|range|s\.?d|s\.?e|s\.e\.m|var|cv|iqr|q[13]|all|overall|(95 ?% )?ci|\d\d%"
    r"|media|mw|stabw|sample size|longest|shortest|fastest|slowest"
)
_TRIMMINGS = r"\.?([ _(\[±][^\d]{0,24}|( ?\(| of ).{0,24})?[:=\s]*"  # `Mean (s)`, `Total time`, `N =`
_IS_SURE = rf"(?i)^({_SURE}){_TRIMMINGS}$|\s(total|mean|average)$"
_STATISTIC = rf"{_IS_SURE}|^({_LIKELY}){_TRIMMINGS}$"
_ID = r"^[^\d\s]* ?\d+$"  # such as 12, m12 or `mouse 12`
_FOOTER = 8  # rows under a lone total that are taken to belong to it


def labelled(table: Table, where: Conditions) -> Mask:
    """The rows that a word such as Mean marks as a summary, unless the conditions ask for that word."""
    size = len(table.rows)
    sure = np.zeros(size, bool)
    likely = np.zeros(size, bool)
    exempt = table.called("unit") + table.called("units")  # where min is no minimum
    exempt += [table.find(name) for name, wanted in where if re.search(_STATISTIC, wanted)]
    starts = [column for column in table.having("start") if None in map(cells.level, column.labels.texts)]
    for column in {*table.having("spare", "ignored"), *starts} - {*exempt}:
        at = np.flatnonzero(matching(column.cells, _STATISTIC))
        words = column.cells.take(at)
        strong = matching(words, _IS_SURE)
        codes = Labels.of(words).codes
        uses = np.bincount(codes)[codes]
        # A word on two rows running is a label, as an animal called Max or a median nerve is.
        running = codes[1:][(np.diff(at) == 1) & (codes[1:] == codes[:-1])]
        is_label = np.isin(codes, running) | (uses > (max(1, size / 3) if strong.any() else 1))
        likely[at[~is_label]] = True
        if (
            column.place < table.roles["time"].place
        ):  # words to the right may belong to a table beside this one
            sure[at[strong & ~is_label]] = True
    if not likely.any() or likely.all():
        return np.zeros(size, bool)
    run = np.cumsum(~likely)  # the same along marked rows that follow one another
    found = likely & np.isin(run, [*run[sure], run[-1]])
    first = int(sure.argmax())
    if len(set(run[sure])) == 1 and size - first <= min(_FOOTER, first):
        found[first:] = True
    if found.any() and _last_numbered(table):  # a row with an id is a walker, whatever its notes say
        found &= ~matching(table.columns[0].cells, _ID)
    return found


def ends(table: Table, time: Column) -> tuple[int, int]:
    """The places where a column's walkers end, and where the summary under them does, if there is one.

    Beside other columns that could hold times, a column may be shorter than the table.
    """
    end = len(table.rows)
    rivals = [column for column in table.spare if role_of(column.name) or not role_of(time.name)]
    is_wide = any(column.kind != cells.Kind.WORD and not column.is_index for column in rivals)
    if is_wide or len(table.having("time")) > 1:
        numeric = [time, *table.having("count", "lower", "signal")]
        filled = np.any([column.numbers.kinds != cells.Kind.EMPTY for column in numeric], axis=0)
        for column in table.having("arrived", "censored"):
            filled |= column.labels.where(lambda text: cells.parse(text).kind != cells.Kind.EMPTY)
        end = int(np.flatnonzero(filled).max(initial=-1)) + 1
    if table.filtered or table.having("signal", "count"):
        return end, end
    return end - _unlabelled(time.numbers.values[:end], table.rows[:end], _last_numbered(table)), end


def _last_numbered(table: Table) -> int | None:
    """The last row with an id in its first cell, if the rows above have one each."""
    ids = table.columns[0].cells[-10 * _FOOTER :]
    size = int(matching(ids, _ID).sum())
    is_numbered = size >= 4 and matching(ids[:size], _ID).all() and len(ids[:size].unique()) == size
    has_ids = is_numbered and table.columns[0].role in ("spare", "ignored")
    return int(table.rows[size - len(ids) - 1]) if has_ids else None


def _unlabelled(values: Floats, rows: Indices, last_numbered: int | None) -> int:
    """How many of a column's last cells are a summary, by the first being the sum or mean of the rest.

    It may be rounded if it stands apart: under an empty row, or without the id that the other rows have.
    """
    for size in range(min(_FOOTER, len(values) - 4), 0, -1):
        if last_numbered is not None and rows[-size] <= last_numbered:
            continue
        above, value, before = values[:-size], float(values[-size]), rows[-size - 1]
        total = above.sum(dtype=float)
        under_a_gap = rows[-size] > before + 1 and before - rows[0] == len(above) - 1
        if under_a_gap or before == last_numbered:
            if np.isclose(value, [total, total / len(above), np.median(above)], rtol=5e-3, atol=0).any():
                return size
        elif len(above) > (5 if size == 1 else 20):  # among fewer, or as a whole mean, it could be chance
            is_mean = value % 1 and len(above) > 7 and math.isclose(value, total / len(above))
            if (is_mean and value not in above) or math.isclose(value, total):
                return size
    return 0
