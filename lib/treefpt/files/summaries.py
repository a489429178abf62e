"""Totals and means among the rows, which would otherwise count as walkers."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from treefpt.files.arrays import matching, to_arrow, to_texts
from treefpt.files.table import Chunk

_SURE = (
    r"(sub|grand ?)?totals?|sum|summe|gesamt|somme|suma|(geo)?mean|averages?|avg|mittelwert|moyenne|promedio"
    r"|median|sem|std|st\.? ?dev|std\.? ?(dev|err)\w*|standard (deviation|error)|variance|maximum|minimum"
)
_LIKELY = r"n|count|max|min|mode|range|s\.?d|s\.?e|s\.e\.m|var|cv|iqr|q[13]|all|overall|(95 ?% )?ci|\d\d%"
_FOOTER = 8  # rows under a lone total that are taken to belong to it


def _label(words: str) -> str:
    """Also `Mean (s)`, `Total time`, `N =` and `B1 total`."""
    return rf"(?i)^\s*({words})\.?([ _(\[±][^\d]{{0,24}})?[:=\s]*$"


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


def unlabelled(values: NDArray[Any], rows: NDArray[Any]) -> int:
    """How many of a column's last cells are a summary, by the first being the sum or mean of the rest."""
    for size in range(min(_FOOTER, len(values) - 4), 0, -1):
        above, value = values[:-size], float(values[-size])
        apart = rows[-size] > rows[-size - 1] + 1 and rows[-size - 1] - rows[0] == len(above) - 1
        if not (apart or size == 1):
            continue
        total = above.sum(dtype=float)
        exact = [total] if value % 1 == 0 or len(above) < 8 else [total, total / len(above)]
        if np.isclose(value, exact, rtol=1e-9, atol=0).any() and (apart or len(above) > 4):
            return size
        if (
            apart
            and np.isclose(value, [total, total / len(above), np.median(above)], rtol=5e-3, atol=0).any()
        ):
            return size
    return 0
