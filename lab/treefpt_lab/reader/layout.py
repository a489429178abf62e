"""Finding the table among titles, comments and empty rows of text: its header and its first row."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from treefpt_lab.reader.arrays import from_texts
from treefpt_lab.reader.cells import TIMESTAMP, flag, is_datum, is_error, is_number, level, read_cell
from treefpt_lab.reader.names import UNIT, plain
from treefpt_lab.reader.table import Chunk, Skipped, Table

OPENING = 1000  # rows in which the header is sought
COMMENT = re.compile(r'\s*"?(#+|%|//)\s*')
_UNIT_CELL = re.compile(rf"[(\[]?({UNIT}|(h?h:)?mm:ss)[)\]]?")

Row = tuple[int, list[str]]  # its number in the file, and its cells
IsTime = Callable[[str], bool]  # whether a heading names the time


class Layout(NamedTuple):
    names: list[str]
    header: int | None  # its row
    first: int  # the row at which the data begin
    hashed: bool  # most rows begin with a label such as #12, which is then no comment

    def skipped_above(self, rows: list[Row]) -> Skipped:
        skipped: Skipped = defaultdict(list)
        for number, cells in rows:
            if number < self.first and number != self.header and _filled(cells):
                skipped["above the table"].append(number)
        return skipped

    def chunk(self, table: Table, rows: Iterable[Row]) -> Chunk:
        width, numbers, kept = len(self.names), [], []
        for number, cells in content(rows, self.hashed, table.skipped):
            if len(cells) > width and _filled(cells[width:]):
                raise ValueError(
                    f"{table}, row {number}: {len(cells)} cells under a header of {width}; "
                    "is a comma both the delimiter and the decimal mark?"
                )
            numbers.append(number)
            kept.append(cells + [""] * (width - len(cells)))
        return Chunk(np.array(numbers, int), [from_texts([cells[i] for cells in kept]) for i in range(width)])


def _filled(cells: list[str]) -> str:
    return "".join(cells).strip(" \t\xa0\x1a\0\ufeff")


def _is_comment(cells: list[str], hashed: bool) -> bool:
    if not COMMENT.match(_filled(cells)):
        return False
    first, *others = [cell.strip() for cell in cells if cell.strip()]
    return not (is_error(first) or (hashed and others and re.match(r"#\S", first)))


def _is_hashed(rows: list[Row]) -> bool:
    later = [cells for _, cells in rows[len(rows) // 2 :] if _filled(cells)]
    labelled = sum(
        bool(re.fullmatch(r"#\w+", cells[0]) and any(map(is_number, cells[1:]))) for cells in later
    )
    return labelled > max(1, 0.9 * len(later))


def content(rows: Iterable[Row], hashed: bool = False, skipped: Skipped | None = None) -> Iterator[Row]:
    """Without empty rows and comments, whole or at the end of a row."""
    for number, cells in rows:
        if _is_comment(cells, hashed):
            if skipped is not None:
                skipped["marked as a comment"].append(number)
        elif filled := _filled(cells):
            yield number, _without_remark(cells) if "#" in filled else cells


def _without_remark(cells: list[str]) -> list[str]:
    for i, cell in enumerate(cells):
        before, mark, after = cell.partition("#")
        alone = i and not before.strip() and not after[:1].strip()
        value = is_number(before) or flag(before) is not None or level(before) is not None
        if mark and (alone or (value and before[-1].isspace())):
            return [*cells[:i], before]
    return cells


def named_header(rows: list[Row], is_time: IsTime, spaced: bool = False) -> Layout | None:
    """The last row before the data that names a time column, even inside a comment."""
    found, hashed = None, _is_hashed(rows)
    for i, (number, cells) in enumerate(rows):
        comment = _is_comment(cells, hashed)
        if found and not comment:
            under = [cell for name, cell in zip(found.names, cells, strict=False) if is_time(name)]
            if any(cell.strip() and is_datum(cell) for cell in under):
                return found
        names = [COMMENT.sub("", cells[0], 1) if comment else cells[0], *cells[1:]] if cells else []
        ruled_out = found if comment else any(map(is_number, cells))
        if ruled_out or not any(map(is_time, [*names, *_rejoined(names, phrases=True)] if spaced else names)):
            continue
        below = list(islice(content(rows[i + 1 :], hashed), 5))
        widths = [len([cell for cell in cells if cell]) for _, cells in below]
        if spaced:
            names = _rejoined(names, phrases=len(_rejoined(names, phrases=False)) not in widths)
        names = [name.strip() for name in names]
        if not (below and _is_title(names, below[0][1])) and (not spaced or len(names) in widths):
            found = _headed(names, number, below, hashed)
    return found


def _rejoined(words: list[str], phrases: bool) -> list[str]:
    """Headings that spaces cut apart: a name and its unit in brackets, and phrases like `arrival time`."""
    phrase = r"(?i:(?:first\0)?(?:arrival|passage|exit|escape|dwell|transit)\0(?:time|latency)(?![^\0]))|"
    found = re.findall(rf"(?:{phrase if phrases else ''}[^\0]+)(?:\0[(\[][^)\]]*[)\]])?", "\0".join(words))
    return [name.replace("\0", " ") for name in found]


def _is_title(names: list[str], below: list[str]) -> bool:
    """As `Escape latencies` is, over a longer row of words."""
    words = [cell for cell in below if not is_datum(cell)]
    return len(words) > len([name for name in names if name]) and not any(map(is_number, below))


def _headed(names: list[str], number: int, below: list[Row], hashed: bool) -> Layout:
    """A row of units may stand under the header."""
    return Layout(names, number, (below[0][0] if below and _are_units(below[0][1]) else number) + 1, hashed)


def _are_units(cells: list[str]) -> bool:
    has_unit = any(_UNIT_CELL.fullmatch(plain(cell)) for cell in cells)
    dashes = len(cells) > 1 and set(cells) <= {"-", ""}
    return (has_unit or dashes) and not any(map(is_number, cells))


def plain_header(rows: list[Row]) -> Layout | None:
    """With no time column named: the header is the row of words above the bulk of the numbers."""
    hashed = _is_hashed(rows)
    filled = list(content(rows, hashed))
    patterns = [tuple(map(_sort, cells)) for _, cells in filled]
    numeric = Counter(pattern for pattern in reversed(patterns) if any(pattern))
    if not numeric:
        return None
    first = patterns.index(numeric.most_common(1)[0][0])
    sorts = dict(enumerate(patterns[first]))  # of each column; a shorter one shows only further up
    width = len(sorts)

    def is_data(at: int) -> bool:
        """Whether each cell above a number is one too, or stands for one, or is a word that recurs."""
        cells = filled[at][1]
        if len(cells) < width:
            return all(patterns[at])
        later = [others for _, others in filled[at + 1 :]]
        for i, (cell, sort) in enumerate(zip(cells, patterns[at], strict=True)):
            fits = (
                sort == sorts.get(i)
                if sort
                else is_datum(cell) or any([cell] == row[i : i + 1] for row in later)
            )
            if sorts.get(i) and not fits:
                return False
        return at > 0 or any(cells[i].strip() for i, sort in sorts.items() if sort)

    while first and is_data(first - 1):
        first -= 1
        sorts |= {i: sort for i, sort in enumerate(patterns[first]) if sort}
    width = len(sorts)
    if first > 1 and width > 1 and all(_are_units([cell, "-"]) for cell in filled[first - 1][1]):
        first -= sum(bool(cell.strip()) for cell in filled[first - 2][1]) == width
    if not first and _are_doses([cells for _, cells in filled]):
        first = 1
    if first and len(filled[first - 1][1]) >= width:
        number, names = filled[first - 1]
        return _headed([name.strip() for name in names], number, filled[first:], hashed)
    return Layout([f"column {i + 1}" for i in range(width)], None, filled[first][0], hashed)


def _are_doses(rows: list[list[str]]) -> bool:
    """Whether the first row is a header of rising whole numbers, above columns of fractions."""
    head, below = rows[0], rows[1:]
    if len(head) < 2 or len(below) < 10 or not all(map(str.isdecimal, head)):
        return False
    rising = all(float(a) < float(b) for a, b in pairwise(head))
    first_column = [cells[0] for cells in below[:10]]
    is_axis = all(
        a < b for a, b in pairwise(read_cell(cell.replace(",", ".")).english for cell in first_column)
    )
    whole = [cell.isdecimal() for cells in below[:10] for cell in cells if cell]
    return rising and not is_axis and sum(whole) < 0.2 * len(whole)


def _sort(cell: str) -> str:
    """Empty for words."""
    return "" if not is_number(cell) else "date" if read_cell(cell).kind & TIMESTAMP else "number"
