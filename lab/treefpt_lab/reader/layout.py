"""Finding the table among titles, comments and empty rows: its header, and the rows that are data."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from treefpt_lab.reader.arrays import HEAD, Labels, Mask, is_filled, matching
from treefpt_lab.reader.cells import is_datum, is_error, is_number, parse
from treefpt_lab.reader.names import UNIT, plain
from treefpt_lab.reader.table import Column, Table

PADDING = " \t\xa0\x1a\0\ufeff"  # what may stand around a cell's text
_COMMENT = r"^(#+|%|//)\s*"
_UNIT_CELL = rf"[(\[]?({UNIT}|(h?h:)?mm:ss)[)\]]?"
_SUBHEADINGS = 4  # rows that may stand between the header and the data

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
    """The header is the row that names the time or, failing that, the row of words above the numbers."""
    content = [at for at, cells in enumerate(grid) if any(cells) and not _is_comment(cells)]
    return _named_header(grid, content, is_time) or _header_above_numbers(grid, content)


def width(cells: list[str]) -> int:
    """Up to the last cell that is filled."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _is_comment(cells: list[str]) -> bool:
    """For the search of the header. A label such as #12 beside a number makes no comment."""
    first, *others = filter(None, cells)
    is_label = re.match(r"#\S", first) and any(map(is_number, others))
    return bool(re.match(_COMMENT, first)) and not is_label and not is_error(first)


def _named_header(grid: Grid, content: list[int], is_time: IsTime) -> Layout | None:
    """The last row before the data that names the time. A comment counts if it is as wide as they are."""
    found = None
    for at, cells in enumerate(grid):
        if found and at in content:
            under = [cell for name, cell in zip(found.names, cells, strict=True) if is_time(name)]
            if any(cell and is_datum(cell) for cell in under):
                break
        names = cells if at in content else [re.sub(_COMMENT, "", cells[0]), *cells[1:]]
        if any(map(is_number, names)) or not any(map(is_time, names)):
            continue
        below = [row for row in content if row > at]
        following = grid[below[0]] if below else []
        is_title = sum(not is_datum(cell) for cell in following) > sum(map(bool, names))
        if is_title and not any(map(is_number, following)):
            continue
        if at in content or (not found and width(names) >= width(following)):
            found = _headed(grid, names, at, below)
    return found


def _headed(grid: Grid, names: list[str], at: int, below: list[int]) -> Layout:
    """Under the header may stand a row of units, or further headings of several columns of numbers."""
    first = at + 1
    data = next((grid[row] for row in below if any(map(is_number, grid[row]))), [])
    numeric = [i for i, cell in enumerate(data) if is_number(cell)]
    for row in below[:_SUBHEADINGS]:
        heads_numbers = len(numeric) > 1 and not any(is_datum(grid[row][i]) for i in numeric)
        if not (heads_numbers or _are_units(grid[row])):
            break
        first = row + 1
    return Layout(names, at, first)


def _are_units(cells: list[str]) -> bool:
    has_unit = any(re.fullmatch(_UNIT_CELL, plain(cell)) for cell in cells)
    dashes = width(cells) > 1 and set(cells) <= {"-", ""}
    return (has_unit or dashes) and not any(map(is_number, cells))


def _header_above_numbers(grid: Grid, content: list[int]) -> Layout | None:
    """Looks upward from the first row of the commonest kind."""
    with_numbers = [at for at in content if any(map(is_number, grid[at]))]
    kinds = {at: tuple(parse(cell).kind for cell in grid[at]) for at in with_numbers}
    if not kinds:
        return None
    [(usual, _)] = Counter(reversed(kinds.values())).most_common(1)
    typical = next(at for at in kinds if kinds[at] == usual)
    numeric = [i for i, cell in enumerate(grid[typical]) if is_number(cell)]
    above = [at for at in reversed(content) if at < typical]

    def heads(at: int, column: int) -> bool:
        """A word that recurs in its column is a label, as `leaf` among levels is."""
        cell = grid[at][column]
        return not is_datum(cell) and sum(cells[column] == cell for cells in grid[at:]) == 1

    def spans(at: int) -> bool:
        """An index, as pandas writes it, has no heading."""
        return all(grid[at][i] for i in numeric if i)

    worded = [at for at in above if any(heads(at, i) for i in numeric) and not _is_second_line(grid, at)]
    only_words = [at for at in worded if not any(map(is_number, grid[at]))]
    header = next(filter(spans, only_words + worded[:1]), None)
    first = min(at for at in content if at > max(worded, default=-1))
    if header is None and _are_doses([grid[at] for at in content if at >= first]):
        header = first
    if header is not None:
        return _headed(grid, grid[header], header, [at for at in content if at > header])
    size = max(width(grid[at]) for at in content if at >= first)
    return Layout([f"column {i + 1}" for i in range(size)], None, first)


def _is_second_line(grid: Grid, at: int) -> bool:
    """Whether a row holds only the units of the headings above it."""
    cells = grid[at]
    if not at or width(cells) < 2 or width(grid[at - 1]) < width(cells):
        return False
    return all(re.fullmatch(_UNIT_CELL, plain(cell)) for cell in cells if cell not in ("", "-"))


def _are_doses(grid: Grid) -> bool:
    """Whether the first row is a header of rising whole numbers, above columns of fractions."""
    head, below = grid[0][: width(grid[0])], grid[1:11]
    if len(head) < 2 or len(below) < 10 or not all(map(str.isdecimal, head)):
        return False
    body = [cell.replace(",", ".") for cells in below for cell in cells if cell]
    fractions = [cell for cell in body if re.fullmatch(r"\d+\.\d+", cell)]
    leading = [cells[0].replace(",", ".") for cells in below if re.fullmatch(r"\d+[.,]?\d*", cells[0])]
    return _rise(head) and not _rise(leading) and len(fractions) > 0.8 * len(body)


def _rise(cells: list[str]) -> bool:
    return all(a < b for a, b in pairwise(map(float, cells)))


def _comments(table: Table) -> Mask:
    """The rows whose first filled cell begins with a comment's mark, and is no label such as #2."""
    found = np.zeros(len(table.rows), bool)
    leads = np.ones(len(table.rows), bool)  # nothing stands to the left
    for column in table.columns:
        marked = leads & matching(column.cells, _COMMENT)
        if marked.any():
            found[marked] = ~_are_data(table, column, marked)
        leads &= ~is_filled(column.cells)
        if not leads.any():
            break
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
