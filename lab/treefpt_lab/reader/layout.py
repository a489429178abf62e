"""Finding the table among titles, comments and empty rows: its header, and the rows that are data."""

import re
from collections.abc import Callable
from itertools import takewhile
from statistics import median_low, mode
from typing import NamedTuple

import numpy as np

from treefpt_lab.reader.arrays import HEAD, Labels, matching
from treefpt_lab.reader.cells import Kind, is_datum, is_error, is_mistyped, is_number, parse
from treefpt_lab.reader.names import UNIT, plain
from treefpt_lab.reader.table import Column, Table

PADDING = " \t\xa0\x1a\0\ufeff"  # what may stand around a cell's text
_COMMENT = r"^(#+|%|//)\s*"
_UNIT_CELL = rf"[(\[]?({UNIT}|(h?h:)?mm:ss)[)\]]?"
_UNDER_DOSES = 10  # rows that must differ from a first row of numbers, for that to be a header

Grid = list[list[str]]  # the first rows of a file, all of one width
IsTime = Callable[[str], bool]  # whether a heading names the time


class Layout(NamedTuple):
    """Where a table lies. Rows count from 0."""

    names: list[str]
    header: int | None
    first: int  # row of data

    def cut(self, table: Table) -> None:
        """Leaves only the data in a table that holds all rows of its file."""
        header = 0 if self.header is None else self.header + 1
        table.drop(~table.filled | (table.rows == header))
        table.drop(table.rows <= self.first, "above the table")
        comments = np.zeros(len(table.rows), bool)
        leads = ~comments  # nothing stands to the left
        for column in table.columns:
            marked = leads & matching(column.cells, _COMMENT) if leads.any() else leads
            if marked.any():
                comments[marked] = ~_are_data(table, column, marked)
            leads &= ~column.filled
        table.drop(comments, "marked as a comment")


def find_layout(grid: Grid, is_time: IsTime) -> Layout | None:
    """The header is a row that names the time, or else has a heading for each column of numbers.

    The typical rows are those whose cells are of the commonest kinds. A header stands above them all, or,
    if it names the time, above most: a setting such as `fps,30` may look typical too. Of several such rows
    it is one without numbers, then one as wide as the table, then one that names the time, then the last.
    A row that does not name the time is a title, however wide, if other headings stand under it.
    """
    content = [at for at, cells in enumerate(grid) if any(cells) and not _is_comment(cells)]
    kinds = {at: tuple(parse(cell).kind for cell in grid[at]) for at in content if _has_number(grid[at])}
    usual = mode(reversed(kinds.values())) if kinds else ()
    typical = [at for at in kinds if kinds[at] == usual] or [len(grid)]
    numeric = [i for i, kind in enumerate(usual) if kind >= Kind.NUMBER]
    size = median_low([width(grid[at]) for at in kinds] or [1])

    ranked: list[tuple[tuple[int, ...], int, list[str]]] = []
    first = 0  # below the titles
    times: list[int] = []  # the columns that were last named as the time
    for at, cells in enumerate(grid[: median_low(typical)]):
        if at in kinds and any(is_number(cells[i]) for i in times):  # data, so later words head another table
            break
        names = cells if at in content else [re.sub(_COMMENT, "", cells[0]), *cells[1:]]
        spans = all(names[i] for i in numeric if i)  # an index, as pandas writes it, has no heading
        adjoins = any(any(row) for row in grid[at + 1 : at + 2])  # a title may stand apart
        belongs = (at in content and adjoins) or (width(names) >= size and at not in kinds)
        names_time = at not in kinds and any(map(is_time, names))
        is_text = at in content and at < typical[0] and _is_text(grid, at, usual)
        heads = is_text and spans and not _is_second_line(grid, at)
        has_headings = at not in kinds and (names_time or sum(map(bool, names)) > 1)
        if ranked and not times and is_text and has_headings and not _is_subheading(grid, at, ranked[-1][2]):
            ranked.clear()
            heads = True
        if belongs and (names_time or heads):
            rank = at not in kinds, spans, min(width(names), size), names_time, at in content
            ranked.append((rank, at, names))
            times = [i for i, name in enumerate(names) if is_time(name)]
        if is_text:
            first = at + 1
    data = [at for at in content if at >= first]
    if ranked:
        _, header, names = max(ranked)
        below = takewhile(lambda at: _is_subheading(grid, at, names), (at for at in content if at > header))
        return Layout(names, header, 1 + max(below, default=header))
    if not kinds:
        return None
    if _are_doses([grid[at][: width(grid[data[0]])] for at in data[: 1 + _UNDER_DOSES]]):
        return Layout(grid[data[0]], data[0], data[0] + 1)
    return Layout([f"column {i + 1}" for i in range(max(width(grid[at]) for at in data))], None, data[0])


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


def _is_text(grid: Grid, at: int, usual: tuple[Kind, ...]) -> bool:
    """Whether a row is a title or a heading: it has a word or a date above numbers, or is one lone word.

    A row with a mistyped number is data, as is one with a label like those of the others.
    """
    for kind, cell in zip(usual, grid[at], strict=False):
        own = parse(cell).kind
        is_word = not is_datum(cell) or kind < Kind.DATE <= own or (kind, own) == (Kind.NUMBER, Kind.MEASURE)
        if is_word and (kind >= Kind.NUMBER or (at == 0 and width(grid[at]) == 1)):
            return not any(map(is_mistyped, grid[at])) and not _has_label(grid, at)
    return False


def _has_label(grid: Grid, at: int) -> bool:
    """Whether a word of the row recurs in another row with numbers: `leaf` as `leaf`, or `m1` as `m2`."""
    words = {i: re.sub(r"\d+", "0", cell) for i, cell in enumerate(grid[at]) if not is_datum(cell)}
    alike = (row for row in grid for i in words if re.sub(r"\d+", "0", row[i]) == words[i])
    return any(row is not grid[at] and _has_number(row) for row in alike)


def _is_second_line(grid: Grid, at: int) -> bool:
    """Whether a row holds only the units of the headings above it."""
    units = [re.fullmatch(_UNIT_CELL, plain(cell)) for cell in grid[at] if cell not in ("", "-")]
    return at > 0 and 2 <= width(grid[at]) <= width(grid[at - 1]) and all(units)


def _is_subheading(grid: Grid, at: int, names: list[str]) -> bool:
    """A row of units or dashes, or of headings that repeat words of the `names`; with no label of data."""
    cells = grid[at]
    has_unit = any(re.fullmatch(_UNIT_CELL, plain(cell)) for cell in cells)
    words = [set(re.findall(r"[^\W\d_]{3,}", plain(text))) for text in (" ".join(cells), " ".join(names))]
    repeats = bool(words[0] & words[1]) and width(cells) > 1
    dashes = width(cells) > 1 and set(cells) <= {"-", ""}
    has_time = any(is_datum(cell) and parse(cell).kind != Kind.EMPTY for cell in cells)
    return (has_unit or repeats or dashes) and not has_time and not _has_label(grid, at)


def _are_doses(grid: Grid) -> bool:
    """Whether the first row has rising whole numbers, above fractions that are no rising axis."""
    head, *below = grid
    if len(below) < _UNDER_DOSES or len(head) < 2 or not all(map(str.isdecimal, head)):
        return False
    are_fractions = [bool(re.fullmatch(r"\d+[.,]\d+", cell)) for cells in below for cell in cells if cell]
    axis = [float(cells[0].replace(",", ".")) for cells in below if re.fullmatch(r"\d+[.,]?\d*", cells[0])]
    rises = all(np.diff(np.array(head, float)) > 0)
    return rises and axis != sorted(axis) and sum(are_fractions) > 0.8 * len(are_fractions)


def _are_data(table: Table, column: Column, marked: np.ndarray) -> np.ndarray:
    """Which rows with a comment's mark are data: full ones, unless it stands before the label of others.

    A label among numbers, or with a space after the mark, must recur; else the row was commented out.
    """
    others = set(column.cells[:HEAD].to_pylist())
    labels = Labels(column.cells.filter(marked))
    usual = [each for each in table.columns if each.filled[:HEAD].mean() > 0.5]
    full = np.all([each.filled[marked] for each in usual], axis=0) | labels.where(re.compile(r"#\d").match)
    full &= np.any([matching(each.cells.filter(marked), r"^[<>]?\d") for each in usual], axis=0)
    among_numbers = 2 * sum(map(is_number, others)) >= len(others - set(labels.texts)) > 0
    is_label = labels.where(re.compile(r"[#%/]+[^#%/\s]").match)
    recurs = np.bincount(labels.codes)[labels.codes] > 1
    struck_out = labels.where(lambda text: re.sub(_COMMENT, "", text) in others)
    return labels.where(is_error) | (full & (recurs | (is_label & (not among_numbers))) & ~struck_out)
