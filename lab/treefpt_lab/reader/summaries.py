"""Totals and means among the rows, which would otherwise count as walkers."""

import math
import re

import numpy as np

from treefpt_lab.reader import arrays, cells, names
from treefpt_lab.reader.options import OUTCOMES, Conditions
from treefpt_lab.reader.table import Column, Table

_SURE = r"(sub|grand ?)?totals?|sum|(geo)?mean|averages?|avg|median|maximum|minimum|\d+th percentile"
_SURE += r"|sem|std|st\.? ?dev|std\.? ?(dev|err)\w*|standard (deviation|error)|variance"
_SURE += r"|summe|gesamt|mittelwert|durchschnitt|somme|moyenne|suma|promedio|gemiddelde|totaal|totale|média"
_SURE += r"|итого|всего|среднее|сумма|平均值?|合[计計]"
_LIKELY = r"n|count|max|min|mode|range|s\.?d|s\.?e|s\.e\.m|var|cv|iqr|q[13]|all|overall|(95 ?% )?ci|\d\d%"
_LIKELY += r"|media|mw|stabw|sample size|longest|shortest|fastest|slowest"
_TRIMMINGS = r"\.?([ _(\[±][^\d]{0,24}|( ?\(| of ).{0,24})?[:=\s]*"  # `Mean (s)`, `Total time`, `N =`
_IS_SURE = rf"(?i)^({_SURE}){_TRIMMINGS}$|\s(total|mean|average)$"
STATISTIC = rf"{_IS_SURE}|^({_LIKELY}){_TRIMMINGS}$"
_ID = r"^[^\d\s]* ?\d+$"  # such as 12, m12 or `mouse 12`
_FOOTER = 8  # rows under a lone total that are taken to belong to it


def labelled(table: Table, where: Conditions) -> np.ndarray:
    """The rows that a word such as Mean marks as a summary, unless the conditions ask for that word."""
    size = len(table.rows)
    sure, likely = np.zeros((2, size), bool)
    beside = table.columns[table.roles["time"].place + 1 :][:1]  # may hold units, where min is no minimum
    exempt = table.called("unit") + [column for column in beside if names.unit_of(column.cells[0].as_py())]
    exempt += [table.find(name) for name, wanted in where if re.search(STATISTIC, wanted)]
    starts = [column for column in table.having("start") if None in map(cells.level, column.labels.texts)]
    for column in {*table.having("spare", "ignored"), *starts} - {*exempt}:
        at = np.flatnonzero(arrays.matching(column.cells, STATISTIC))
        words = column.cells.take(at)
        strong = arrays.matching(words, _IS_SURE)
        codes = arrays.Labels(words).codes
        uses = np.bincount(codes)[codes]
        # A word on two rows running is a label, as an animal called Max or a median nerve is.
        running = codes[1:][(np.diff(at) == 1) & (codes[1:] == codes[:-1])]
        is_label = np.isin(codes, running) | (uses > (max(1, size / 3) if strong.any() else 1))
        likely[at[~is_label]] = True
        is_left = column.place < table.roles["time"].place  # words to the right may be another table's
        sure[at[strong & ~is_label & is_left]] = True
    if not likely.any() or likely.all():
        return np.zeros(size, bool)
    run = np.cumsum(~likely)  # the same along marked rows that follow one another
    found = likely & np.isin(run, [*run[sure], run[-1]])
    first = int(sure.argmax())
    if len(set(run[sure])) == 1 and size - first <= min(_FOOTER, first):
        found[first:] = True
    if found.any() and _last_numbered(table):  # a row with an id is a walker, whatever its notes say
        found &= ~arrays.matching(table.columns[0].cells, _ID)
    return found


def ends(table: Table, time: Column) -> tuple[int, int]:
    """The places where a column's walkers end, and where the summary under them does, if there is one.

    Beside other columns that could hold times, a column may be shorter than the table.
    """
    end = len(table.rows)
    rivals = [column for column in table.spare if names.role_of(column.name) or not names.role_of(time.name)]
    if len(table.having("time")) > 1 or any(column.is_numeric and not column.is_index for column in rivals):
        numeric = [time, *table.having("count", "lower", "signal")]
        filled = np.any([column.numbers.kinds != cells.Kind.EMPTY for column in numeric], axis=0)
        for column in table.having(*OUTCOMES):
            filled |= column.labels.where(lambda text: cells.parse(text).kind != cells.Kind.EMPTY)
        end = int(np.flatnonzero(filled).max(initial=-1)) + 1
    starts = [column.labels.codes[:end] for column in table.having("start") if end]
    has_a_start = any(codes[-1] in codes[:-1] for codes in starts)  # so the last row is a walker's
    if table.filtered or table.having("signal", "count", "lower") or has_a_start:
        return end, end
    values = time.numbers.values[:end]
    last = end - _unlabelled(values, table.rows[:end], _last_numbered(table))
    if table.kind in (".xls", ".xlsb") and _may_end_in_a_formula(values[:last]):
        cause = "this may sum up the rows above; save the workbook as .xlsx or .ods, which show formulas"
        raise table.error(last - 1, time, cause)
    return last, end


def _last_numbered(table: Table) -> int:
    """The last row with an id in its first cell, if the rows above have one each; or else 0."""
    ids = table.columns[0].cells[-10 * _FOOTER :]
    size = int(arrays.matching(ids, _ID).sum())
    is_numbered = size >= 4 and arrays.matching(ids[:size], _ID).all() and len(ids[:size].unique()) == size
    has_ids = is_numbered and table.columns[0].role in ("spare", "ignored")
    return int(table.rows[size - len(ids) - 1]) if has_ids else 0


def _unlabelled(values: np.ndarray, rows: np.ndarray, last_numbered: int) -> int:
    """How many of a column's last cells are a summary, by the first being the sum or mean of the rest.

    It may be rounded if it stands apart: under an empty row, or without the id that the other rows have.
    """
    for size in range(min(_FOOTER, len(values) - 4, len(rows[rows > last_numbered])), 0, -1):
        above, value, before = values[:-size], float(values[-size]), rows[-size - 1]
        total = above.sum(dtype=float) if math.isfinite(value) else math.nan
        under_a_gap = rows[-size] > before + 1 and before - rows[0] == len(above) - 1
        if under_a_gap or before == last_numbered:
            if np.isclose(value, [total, total / len(above), np.median(above)], rtol=5e-3, atol=0).any():
                return size
        elif len(above) > (5 if size == 1 else 20):  # among fewer, or as a whole mean, it could be chance
            is_mean = value % 1 and len(above) > 7 and math.isclose(value, total / len(above))
            is_mean = is_mean and value not in above and abs(value - above.mean()) < 1e-6 * above.std()
            if is_mean or math.isclose(value, total):
                return size
    return 0


def _may_end_in_a_formula(values: np.ndarray) -> bool:
    """Whether the last of many different values is just an extreme, the median or the spread of the rest."""
    if len(set(values)) < max(_FOOTER, len(values) / 2) or not values[-1] % 1 or min(np.diff(values)) >= 0:
        return False
    statistics = np.max, np.min, np.median, np.std, lambda above: np.std(above, ddof=1)
    found = [statistic(values[:-size]) for size in range(1, _FOOTER // 2) for statistic in statistics]
    return bool(np.isclose(values[-1], found, rtol=1e-9, atol=0).any()) and np.sum(values == values[-1]) < 3
