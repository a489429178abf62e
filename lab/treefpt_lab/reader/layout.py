"""Finding the table among titles, comments and empty rows: its header, and the rows that are data."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import takewhile
from statistics import median_low
from typing import NamedTuple

import numpy as np
import pandas as pd

from treefpt_lab.reader.arrays import HEAD, Labels, Mask, is_filled, matching
from treefpt_lab.reader.cells import Kind, is_datum, is_error, is_number, parse
from treefpt_lab.reader.names import UNIT, plain
from treefpt_lab.reader.table import Column, Table

PADDING = " \t\xa0\x1a\0\ufeff"  # what may stand around a cell's text
_COMMENT = r"^(#+|%|//)\s*"
_UNIT_CELL = re.compile(rf"[(\[]?({UNIT}|(h?h:)?mm:ss)[)\]]?")

Grid = list[list[str]]  # the first rows of a file, all of one width
IsTime = Callable[[str], bool]  # whether a heading names the time


class Layout(NamedTuple):
    """Where a table lies. Rows count from 0."""

    names: list[str]
    header: int | None
    first: int  # row of data

    def cut(self, table: Table) -> None:
        """Leaves only the data in a table that holds all rows of its file."""
        filled = np.any([is_filled(column.cells) for column in table.columns], axis=0)
        above = filled & (table.rows <= self.first)
        titles = [row for row in table.rows[above].tolist() if row - 1 != self.header]
        table.skipped["above the table"] = titles
        table.drop(above | ~filled)
        table.drop(_comments(table), "marked as a comment")


def find_layout(grid: Grid, is_time: IsTime) -> Layout | None:
    """The header stands above the first row of the commonest kind, and heads its numbers or names the time.

    Of several such rows it is one without numbers, then one as wide as the table, then one that names the
    time, and then the last. A comment counts only if it is that wide and names the time.
    """
    content = [at for at, cells in enumerate(grid) if any(cells) and not _is_comment(cells)]
    kinds = {at: tuple(parse(cell).kind for cell in grid[at]) for at in content if _has_number(grid[at])}
    usual = max(reversed(kinds.values()), key=Counter(kinds.values()).__getitem__, default=())
    typical = next((at for at in kinds if kinds[at] == usual), len(grid))
    numeric = [i for i, kind in enumerate(usual) if kind >= Kind.NUMBER]
    size = median_low([width(grid[at]) for at in kinds] or [1])

    ranked = []
    first = 0
    times: list[int] = []  # the columns that were last named as the time
    for at, cells in enumerate(grid[:typical]):
        if at in kinds and any(is_number(cells[i]) for i in times):  # data, so later words head another table
            break
        names = cells if at in content else [re.sub(_COMMENT, "", cells[0]), *cells[1:]]
        names_time = at not in kinds and any(map(is_time, names)) and (at in content or width(names) >= size)
        heads = at in content and any(_heads(grid, at, i) for i in numeric) and not _is_second_line(grid, at)
        spans = all(names[i] for i in numeric if i)  # an index, as pandas writes it, has no heading
        if names_time or (heads and spans):
            rank = at not in kinds, spans, min(width(names), size), names_time, at in content
            ranked.append((rank, at, names))
            times = [i for i, name in enumerate(names) if is_time(name)]
        if heads:
            first = at + 1
    data = [at for at in content if at >= first]
    if ranked:
        _, header, names = max(ranked)
    elif kinds and _are_doses([grid[at][: width(grid[data[0]])] for at in data[:11]]):
        header, names = data[0], grid[data[0]]
    elif kinds:
        return Layout([f"column {i + 1}" for i in range(max(width(grid[at]) for at in data))], None, data[0])
    else:
        return None
    subheadings = takewhile(
        lambda at: _is_subheading(grid[at], numeric), (at for at in content if at > header)
    )
    return Layout(names, header, 1 + max(subheadings, default=header))


def width(cells: list[str]) -> int:
    """Up to the last cell that is filled."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _has_number(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _is_comment(cells: list[str]) -> bool:
    """For the search of the header. A label such as #12 beside a number makes no comment."""
    first, *others = filter(None, cells)
    is_label = re.match(r"#\S", first) and _has_number(others)
    return bool(re.match(_COMMENT, first)) and not is_label and not is_error(first)


def _heads(grid: Grid, at: int, column: int) -> bool:
    """A word that recurs in its column is a label, as `leaf` among levels is."""
    return not is_datum(grid[at][column]) and all(row[column] != grid[at][column] for row in grid[at + 1 :])


def _is_second_line(grid: Grid, at: int) -> bool:
    """Whether a row holds only the units of the headings above it."""
    units = [_UNIT_CELL.fullmatch(plain(cell)) for cell in grid[at] if cell not in ("", "-")]
    return at > 0 and 2 <= width(grid[at]) <= width(grid[at - 1]) and all(units)


def _is_subheading(cells: list[str], numeric: list[int]) -> bool:
    """A row of units, or of further headings over several columns of numbers."""
    has_unit = any(_UNIT_CELL.fullmatch(plain(cell)) for cell in cells)
    heads_numbers = len(numeric) > 1 and not any(is_datum(cells[i]) for i in numeric)
    dashes = width(cells) > 1 and set(cells) <= {"-", ""}
    return (has_unit or heads_numbers or dashes) and not _has_number(cells)


def _are_doses(grid: Grid) -> bool:
    """Whether the first of eleven rows has rising whole numbers, above fractions that are no rising axis."""
    if len(grid) < 11 or len(grid[0]) < 2 or not all(map(str.isdecimal, grid[0])):
        return False
    values = pd.DataFrame(grid).replace(",", ".", regex=True).apply(pd.to_numeric, errors="coerce")
    are_fractions = [bool(re.fullmatch(r"\d+[.,]\d+", cell)) for cells in grid[1:] for cell in cells if cell]
    rises = (np.diff(values.loc[0]) > 0).all()
    return bool(rises and not values[0][1:].is_monotonic_increasing and np.mean(are_fractions) > 0.8)


def _comments(table: Table) -> Mask:
    """The rows whose first filled cell begins with a comment's mark, and is no label such as #2."""
    found = np.zeros(len(table.rows), bool)
    leads = np.ones(len(table.rows), bool)  # nothing stands to the left
    for column in table.columns:
        marked = leads & matching(column.cells, _COMMENT) if leads.any() else leads
        if marked.any():
            found[marked] = ~_are_data(table, column, marked)
        leads &= ~is_filled(column.cells)
    return found


def _are_data(table: Table, column: Column, marked: Mask) -> Mask:
    """Which marked rows are data: full ones, unless the mark stands before the label of other rows.

    A label among numbers, or with a space after the mark, must recur; else the row was commented out.
    """
    others = set(column.cells[:HEAD].to_pylist())
    labels = Labels.of(column.cells.filter(marked))
    usual = [each.cells.filter(marked) for each in table.columns if is_filled(each.cells[:HEAD]).mean() > 0.5]
    full = np.all([is_filled(cells) for cells in usual], axis=0)
    full &= np.any([matching(cells, "^[<>]?[0-9]") for cells in usual], axis=0)
    is_numeric = 2 * sum(map(is_number, others)) >= len(others - set(labels.texts)) > 0
    doubtful = labels.where(re.compile(r"\W+\s").match) | is_numeric
    recurs = np.bincount(labels.codes)[labels.codes] > 1
    struck_out = labels.where(lambda text: re.sub(_COMMENT, "", text) in others)
    return labels.where(is_error) | (full & (recurs | ~doubtful) & ~struck_out)
