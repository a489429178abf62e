"""Totals and means among the rows, which would otherwise count as walkers."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from treefpt_lab.reader.arrays import matching, to_arrow, to_texts
from treefpt_lab.reader.table import Chunk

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
ID = r"^[^\d\s]* ?\d+$"  # such as 12, m12 or `mouse 12`
_FOOTER = 8  # rows under a lone total that are taken to belong to it


def _label(words: str) -> str:
    """Also `Mean (s)`, `Total time`, `N =`, `Mean (n=12)` and `Mean of 12`."""
    return rf"(?i)^\s*({words})\.?([ _(\[±][^\d]{{0,24}}|( ?\(| of ).{{0,24}})?[:=\s]*$"


def is_statistic(text: str) -> bool:
    return bool(re.match(_label(f"{_SURE}|{_LIKELY}"), text))


def labelled(chunk: Chunk, columns: list[int], time: int) -> NDArray[np.bool_]:
    """The rows that a cell in one of `columns` marks as a summary."""
    size = len(chunk.rows)
    sure, likely = np.zeros(size, bool), np.zeros(size, bool)
    for i in columns:
        cells = chunk.columns[i]
        if not pa.types.is_string(cells.type):
            continue
        strong = matching(cells, _label(_SURE) + r"|\s(total|mean|average)\s*$")
        at = np.flatnonzero(strong | matching(cells, _label(_LIKELY)))
        if not len(at):
            continue
        words = np.array(to_texts(cells.take(to_arrow(at))))
        # A word on two rows running is a label, as an animal called Max or a median nerve is.
        running = words[1:][(np.diff(at) == 1) & (words[1:] == words[:-1])]
        names, counts = np.unique(words, return_counts=True)
        is_label = np.isin(words, running) | (~strong[at] & np.isin(words, names[counts > 1]) & ~strong.any())
        is_label |= np.isin(words, names[counts > max(1, size / 3)])
        at = at[~is_label]
        likely[at] = True
        sure[at] |= strong[at] & (i < time)  # words to the right may belong to a table beside this one
    if not likely.any() or likely.all():
        return np.zeros(size, bool)
    run = np.cumsum(~likely)  # the same along marked rows that follow one another
    found = likely & np.isin(run, [*run[sure], run[-1]])
    first = int(sure.argmax())
    if sure.any() and len(set(run[sure])) == 1 and size - first <= min(_FOOTER, first):
        found[first:] = True
    return found


def last_numbered(chunk: Chunk) -> int | None:
    """The last row with an id in its first cell, if the rows above have one each."""
    ids = to_texts(chunk.columns[0][-10 * _FOOTER :])
    numbered = [bool(re.match(ID, text)) for text in ids]
    size = sum(numbered)
    if size < 4 or not all(numbered[:size]) or len(set(ids[:size])) < size:
        return None
    return int(chunk.rows[size - len(ids) - 1])


def unlabelled(values: NDArray[Any], rows: NDArray[Any], last_numbered: int | None) -> int:
    """How many of a column's last cells are a summary, by the first being the sum or mean of the rest.

    It may be rounded if it stands apart: under an empty row, or without the id that the other rows have.
    """
    for size in range(min(_FOOTER, len(values) - 4), 0, -1):
        if last_numbered is not None and rows[-size] <= last_numbered:
            continue
        above, value, before = values[:-size], float(values[-size]), rows[-size - 1]
        under_a_gap = rows[-size] > before + 1 and before - rows[0] == len(above) - 1
        if under_a_gap or before == last_numbered:
            statistics, tolerance = [above.sum(dtype=float), above.mean(dtype=float), np.median(above)], 5e-3
        elif size == 1 and len(above) > 5:  # among fewer, or as a whole mean, it could be chance
            means = [above.mean(dtype=float)] if value % 1 and len(above) > 7 else []
            statistics, tolerance = [above.sum(dtype=float), *means], 1e-9
        else:
            continue
        if np.isclose(value, statistics, rtol=tolerance, atol=0).any():
            return size
    return 0
