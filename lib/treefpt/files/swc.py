"""Neurons in the SWC format: a line for each point, with id, type, x, y, z, radius and the parent's id."""

import math
import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from treefpt.files.text import first_bytes, open_text
from treefpt.model.morphology import Morphology

MAX_BYTES = 5 * 10**8  # some ten million points
SOMA = 1
TYPES = {"undefined": (0,), "axon": (2,), "basal": (3,), "apical": (4,), "dendrite": (3, 4)}


def read_swc(path: str | os.PathLike[str], types: Sequence[int | str] | None = None) -> Morphology:
    """The tree around the soma, or the root if there is none, with unbranched stretches collapsed."""
    path = Path(path)
    lines, table = _points(path)
    parent = _parents(path, lines, table[:, 0], table[:, 6])
    kind, piece = table[:, 1], _pieces(path, lines, table[:, 0], parent)
    soma = kind == SOMA
    if not soma.any():
        soma[np.bincount(piece).argmax()] = True  # the root of the largest piece
    if loose := int((~np.isin(piece, piece[soma])).sum()):
        warnings.warn(f"{path}: left out {loose} points that are not connected to the soma", stacklevel=3)

    order, toward = _outward(path, lines, parent, soma, _allowed(kind, types))
    if not order:
        raise ValueError(
            f"{path}: no neurite{' of these types' * (types is not None)} is attached to the soma"
        )
    xyz, radius = table[:, 2:5], table[:, 5]
    step = np.linalg.norm(xyz - xyz[toward], axis=1)
    # ∫dx/r² over a cone is its length over r₁r₂. The soma's own radius is not a neurite's.
    area = radius * np.where(soma[toward], radius, radius[toward])
    resistance = np.divide(step, area, out=np.full(len(step), np.nan), where=(radius > 0) & (area > 0))
    children = np.bincount(toward[order], minlength=len(soma))

    node = np.zeros(len(soma), int)  # for each point, the last kept node on its way from the soma
    parents, ends = [-1], []
    for point in order:
        above = toward[point]
        if not soma[above] and children[above] == 1:
            step[point] += step[above]
            resistance[point] += resistance[above]
        node[point] = node[above]
        if children[point] != 1:
            parents.append(node[above])
            node[point] = len(parents) - 1
            ends.append(point)
    places = [f"{path}, line {lines[point]}" for point in ends]
    return Morphology(
        np.array(parents), np.append(0, step[ends]), np.append(0, resistance[ends]), ["", *places]
    )


def _points(path: Path) -> tuple[list[int], np.ndarray]:
    lines: list[int] = []
    rows: list[list[float]] = []
    with open_text(path, first_bytes(path, MAX_BYTES)) as file:
        for number, line in enumerate(file, 1):
            text = line.split("#")[0].replace('"', "").strip(" \t\n\xa0\x1a\0\ufeff")
            cells = re.split(r"[\s;]+", text.strip(";"))
            cells = (
                [cell.strip(",").replace(",", ".") for cell in cells] if len(cells) >= 7 else text.split(",")
            )
            if not text.strip(",;") or (not rows and not re.match(r"[+-]?\d", text) and len(cells) >= 7):
                continue  # empty, or the columns' names
            try:
                row = [float(cell) for cell in cells[:7]]
            except ValueError:
                row = []
            if len(row) < 7 or not all(math.isfinite(row[i]) and row[i] % 1 == 0 for i in (0, 1, 6)):
                raise ValueError(
                    f"{path}, line {number}: expected id, type, x, y, z, radius, parent, not {text[:60]!r}"
                )
            lines.append(number)
            rows.append(row)
    if not rows:
        raise ValueError(f"{path}: the file holds no points")
    return lines, np.array(rows)


def _parents(path: Path, lines: list[int], ids: np.ndarray, parent_ids: np.ndarray) -> list[int]:
    """As row numbers; −1 for a root, whose parent is negative, or 0 where no point has that id."""
    row_of: dict[float, int] = {}
    for row, name in enumerate(ids.tolist()):
        if row_of.setdefault(name, row) != row:
            raise ValueError(
                f"{path}, line {lines[row]}: the id {name:.0f} is repeated from line {lines[row_of[name]]}"
            )
    for row, name in enumerate(parent_ids.tolist()):
        if name > 0 and name not in row_of:
            raise ValueError(f"{path}, line {lines[row]}: the parent {name:.0f} is missing")
    return [row_of.get(name, -1) if name >= 0 else -1 for name in parent_ids.tolist()]


def _pieces(path: Path, lines: list[int], ids: np.ndarray, parent: list[int]) -> np.ndarray:
    """Each point's root, by jumps that double."""
    links = np.array(parent)
    root = np.where(links < 0, np.arange(len(links)), links)
    for _ in range(len(links).bit_length()):
        root = root[root]
    if (links[root] >= 0).any():
        row = root[links[root] >= 0].min()
        raise ValueError(
            f"{path}, line {lines[row]}: point {ids[row]:.0f} is its own ancestor, which makes a cycle"
        )
    return root


def _allowed(kind: np.ndarray, types: Sequence[int | str] | None) -> np.ndarray:
    if types is None:
        return np.ones(len(kind), bool)
    numbers: list[int] = []
    for entry in [types] if isinstance(types, str | int) else types:
        if entry not in TYPES and (isinstance(entry, bool) or not isinstance(entry, int | np.integer)):
            raise ValueError(f"types must be SWC type numbers or {', '.join(TYPES)}, not {entry!r}")
        numbers += TYPES[entry] if isinstance(entry, str) else [entry]
    return np.isin(kind, numbers)


def _outward(
    path: Path, lines: list[int], parent: list[int], soma: np.ndarray, allowed: np.ndarray
) -> tuple[list[int], np.ndarray]:
    """The neurites' points from the soma outward, and each one's neighbour toward the soma.

    A point of another type stays if it leads to an allowed one, as a dendrite does that bears the axon.
    """
    neighbours: list[list[int]] = [[] for _ in parent]
    for point, above in enumerate(parent):
        if above >= 0:
            neighbours[point].append(above)
            neighbours[above].append(point)
    toward, seen = np.arange(len(parent)), soma.tolist()
    order = np.flatnonzero(soma).tolist()
    for point in order:
        for other in neighbours[point]:
            if not seen[other]:
                seen[other], toward[other] = True, point
                order.append(other)
            elif other != toward[point] and not (soma[point] and soma[other]) and toward[other] != point:
                raise ValueError(
                    f"{path}, line {lines[other]}: a neurite joins two parts of the soma, which makes a cycle"
                )
    keep = allowed.copy()
    for point in reversed(order):
        keep[toward[point]] |= keep[point]
    return [point for point in order if keep[point] and not soma[point]], toward
