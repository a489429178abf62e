"""Neurons in the SWC format: a line for each point, with id, type, x, y, z, radius and the parent's id."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from treefpt_lab.reader.text import read_text

MAX_BYTES = 10**9  # over ten million points
_COLUMNS = "id, type, x, y, z, radius, parent"
_SEPARATORS = (";", r"[,;]?\s*\t\s*", r"[,;]?\s+", r"[\s,;]+")  # the first ones keep 1,5 and 1 200 whole
SOMA, FORK, END = 1, 5, 6
TYPES = {"undefined": (0,), "axon": (2,), "basal": (3,), "apical": (4,), "dendrite": (3, 4)}

Array = np.ndarray


class _Lines(NamedTuple):
    """Where the points stand in their file."""

    path: Path
    number: Array

    def refuse(self, bad: Array, cause: str, *details: Array) -> None:
        """Names the line of the first bad point, if there is one. `cause` is formatted with its `details`."""
        if bad.any():
            point = bad.argmax()
            cause = cause.format(*(detail[point] for detail in details))
            raise ValueError(f"{self.path}, line {self.number[point]}: {cause}")


class Tracing(NamedTuple):
    """The soma (node 0), the branch points and the tips. Parents come before their children."""

    parent: Array
    length: Array  # of the branch that ends at each node
    resistance: Array  # ∫dx/r² along it
    lines: _Lines  # of the nodes after the soma

    def measured(self, amount: Array, purpose: str) -> Array:
        """An amount for each branch, or an error that names where the file lacks what `purpose` needs."""
        needs = "positions and positive radii" if amount is self.resistance else "positions"
        self.lines.refuse(~np.isfinite(amount[1:]) | ~amount[1:].any(), f"{purpose} needs {needs} here")
        return amount


def read_swc(path: str | os.PathLike[str], types: Sequence[int | str] | None = None) -> Tracing:
    """The tree around the soma, or the root if there is none, with unbranched stretches collapsed.

    Parameters
    ----------
    path : path
        The SWC file.
    types : sequence of int or str, optional
        The neurites to keep, by SWC number or by a name in `TYPES`.
    """
    table, lines = _points(Path(path))
    kind, xyz, radius = table[:, 1], table[:, 2:5], table[:, 5]
    parent = _parents(lines, table[:, 0], table[:, 6])
    soma = _soma(lines, table, parent)
    order, toward = _outward(lines, parent, soma)
    if types is not None:
        order = _of_types(lines.path, types, kind, order, toward)
    if not len(order):
        raise ValueError(f"{path}: no neurite{' of these types' if types else ''} is attached to the soma")
    step = np.linalg.norm(xyz - xyz[toward], axis=1)
    # ∫dx/r² over a cone is its length over r₁r₂. The soma's own radius is not a neurite's.
    area = radius * np.where(soma[toward], radius, radius[toward])
    resistance = np.divide(step, area, out=np.full(len(step), np.nan), where=(radius > 0) & (area > 0))

    # A point that repeats the one before it is that point. A file without positions has only its links.
    repeats = (step == 0) & step[order].any()
    toward = _follow(np.where(repeats, toward, np.arange(len(soma))))[toward]
    order = order[~repeats[order]]

    is_node = soma | (np.bincount(toward[order], minlength=len(soma)) != 1)
    ends = order[is_node[order]]
    first = _follow(np.where(is_node[toward], np.arange(len(soma)), toward))  # point of each point's branch
    node = np.zeros(len(soma), np.int64)
    node[ends] = np.arange(1, len(ends) + 1)
    parents = np.append(-1, node[toward[first[ends]]])
    length, resistance = (np.bincount(first[order], each[order])[first[ends]] for each in (step, resistance))
    of_nodes = _Lines(lines.path, lines.number[ends])
    return Tracing(parents, np.append(0, length), np.append(0, resistance), of_nodes)


def _points(path: Path) -> tuple[Array, _Lines]:
    """[point, the seven columns]. Lines without a digit above the first point are a header."""
    text = read_text(path, MAX_BYTES).replace("−", "-")
    rows = [line.partition("#")[0].strip(" ,;\t\xa0\x1a\0") for line in text.split("\n")]
    first = next((at for at, line in enumerate(rows) if re.search(r"\d", line)), None)
    if first is None:
        raise ValueError(f"{path}: the file holds no points")
    for at, names in enumerate(re.split(_SEPARATORS[-1], line.lower()) for line in rows[:first]):
        if "parent" in " ".join(names[:6] + names[7:]):
            raise ValueError(f"{path}, line {at + 1}: the columns must be in the order {_COLUMNS}")
    lines = _Lines(path, 1 + first + np.flatnonzero(list(map(bool, rows[first:]))))
    points = list(filter(None, rows[first:]))
    marks = {mark for mark in ",;\t " if any(mark in line for line in points)}
    unread = iter(points) if marks in ({" "}, {"\t"}) else map(_spaced, points)
    try:
        table = np.loadtxt(unread, quotechar='"', usecols=range(7), ndmin=2)
        bad = (table[:, [0, 1, 6]] % 1 != 0).any(axis=1)
    except ValueError:  # at the last line that it took
        bad = np.arange(len(points)) == len(points) - len(list(unread)) - 1
    lines.refuse(bad, f"expected {_COLUMNS}, not {{!r:.60}}", np.array(points, object))
    return table, lines


def _spaced(line: str) -> str:
    """With spaces for the first separator that gives seven cells, and with decimal points."""
    cells = next((cells for cells in (re.split(each, line) for each in _SEPARATORS) if len(cells) >= 7), [])
    return " ".join("".join(cell.split()) or "?" for cell in cells or [""]).replace(",", ".")


def _follow(link: Array) -> Array:
    """Where each chain of links ends, at a point that links to itself; by jumps that double."""
    for _ in range(len(link).bit_length()):
        link, before = link[link], link
        if (link == before).all():
            break
    return link


def _parents(lines: _Lines, ids: Array, parent_ids: Array) -> Array:
    """As points; −1 for a root, whose parent is negative, or 0 where no point has that id."""
    names, first, name_of = np.unique(ids, return_index=True, return_inverse=True)
    repeated = first[name_of] != np.arange(len(ids))
    lines.refuse(repeated, "the id {:.0f} is repeated from line {}", ids, lines.number[first[name_of]])
    parent = first[np.searchsorted(names, parent_ids).clip(max=len(ids) - 1)]
    known = (ids[parent] == parent_ids) & (parent_ids >= 0)
    lines.refuse(~known & (parent_ids > 0), "the parent {:.0f} is missing", parent_ids)
    return np.where(known, parent, -1)


def _soma(lines: _Lines, table: Array, parent: Array) -> Array:
    """Which points are the soma of the largest cell. Warns of all that is not connected to it."""
    root = _follow(np.where(parent < 0, np.arange(len(parent)), parent))
    in_a_cycle = (parent >= 0) & (np.bincount(root, minlength=len(root)) > 0)
    lines.refuse(in_a_cycle, "point {:.0f} is its own ancestor, which makes a cycle", table[:, 0])
    size = np.bincount(root)
    marked = table[:, 1] == SOMA
    if not marked.any():
        marked[size.argmax()] = True
        if np.count_nonzero(parent == size.argmax()) == 1:
            advice = "so the target is the root, a tip. If another point is meant, give it the type 1"
            _warn(f"{lines.path}, line {lines.number[size.argmax()]}: there is no soma, {advice}")
    # A soma may be drawn in several pieces. They lie within two diameters of each other; other cells do not.
    points = np.flatnonzero(marked)
    xyz, radius = table[points, 2:5], table[points, 5]
    main = root[points] == root[points[size[root[points]].argmax()]]
    distance = np.linalg.norm(xyz - xyz[main].mean(axis=0), axis=1)
    near = main | (distance <= 4 * (distance + radius)[main].max())
    connected = np.isin(root, root[points[near]])
    if not connected.all():
        text = f"{lines.path}: left out {(~connected).sum()} points that are not connected to the soma"
        for number in lines.number[marked & ~connected][:1]:
            text += f"; one is another soma, at line {number}. Give each cell a file of its own"
        _warn(text)
    return marked & connected


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=5)  # from the caller of `Network.from_swc`


def _outward(lines: _Lines, parent: Array, soma: Array) -> tuple[Array, Array]:
    """The neurites' points from the soma outward, and each one's neighbour toward the soma."""
    size, child, starts = len(parent), np.flatnonzero(parent >= 0), np.flatnonzero(soma)
    # One extra point holds up the soma's, so that a single search orders them all.
    ends = np.append(parent[child], np.full(len(starts), size)), np.append(child, starts)
    links = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(size + 1, size + 1))
    order, before = csgraph.breadth_first_order(links + links.T, size)
    order, toward = order[1 + len(starts) :], np.arange(size)
    toward[order] = before[order]
    spare = (parent >= 0) & (before[:size] >= 0) & (toward != parent) & (toward[parent] != np.arange(size))
    cause = "a neurite joins two somata, or two parts of one, which makes a cycle"
    lines.refuse(spare & ~(soma & soma[parent]), cause)
    return order, toward


def _of_types(path: Path, types: Sequence[int | str], kind: Array, order: Array, toward: Array) -> Array:
    """A point of another type stays if it leads to a wanted one, as a dendrite does that bears the axon."""
    wanted: list[int] = []
    for entry in [types] if isinstance(types, str | int) else types:
        if entry not in TYPES and (isinstance(entry, bool) or not isinstance(entry, int | np.integer)):
            raise ValueError(f"types must be SWC type numbers or {', '.join(TYPES)}, not {entry!r}")
        wanted += TYPES[entry] if isinstance(entry, str) else [entry]
    neurite = _neurite_types(kind, order, toward)
    keep, above = (np.isin(neurite, wanted) | np.isin(kind, wanted)).tolist(), toward.tolist()
    for point in order[::-1].tolist():
        keep[above[point]] |= keep[point]
    kept = np.array(keep)[order]
    cut = order[~kept & (np.isin(neurite[toward[order]], wanted) | np.isin(neurite[order], (FORK, END)))]
    for number in np.setdiff1d(neurite[cut], TYPES["axon"] + TYPES["dendrite"]):
        advice = "that may belong to the neurites asked for; add the number to types to keep them"
        _warn(f"{path}: left out points of type {number:.0f} {advice}")
    return order[kept]


def _neurite_types(kind: Array, order: Array, toward: Array) -> Array:
    """Some tracers give forks the type 5 and ends the type 6. Such points take the type of their neurite."""
    children, points = np.bincount(toward[order], minlength=len(kind)), np.arange(len(kind))
    marker = np.zeros(len(kind), bool)
    for number, in_place in (FORK, children > 1), (END, children == 0):
        typed = order[kind[order] == number]
        marker[typed] = 2 * in_place[typed].sum() > len(typed)  # else the number is a type of its own
    first = toward[toward] == toward  # on the soma, or next to it
    source = _follow(np.where(marker & ~first, toward, points))
    # Markers at the foot of a stem have nothing before them, and go by the stem's first plain point.
    stem, plain = _follow(np.where(first, points, toward)), order[~marker[order]]
    stems, earliest = np.unique(stem[plain], return_index=True)
    points[stems] = plain[earliest]
    return kind[points[source]]
