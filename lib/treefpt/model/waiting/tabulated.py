"""A waiting law given as a table, and exact sums of many waits from a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from treefpt.base import values
from treefpt.base.parameters import Domain, Param
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.nodes import Nodes

MAX_ENTRIES = 100_000
_SHOWN = 8
_WIDEST = 2**17  # entries of a table of sums; a wider one costs more to build than it saves


class _Chances(Domain):
    """Chances that sum to 1, as a sequence or as text with commas."""

    def check(self, typed: Any, key: str) -> tuple[float, ...]:
        try:
            entries = typed.split(",") if isinstance(typed, str) else typed
            table = np.array(
                [values.parse_number(x, key) if isinstance(x, str) else x for x in entries], float
            )
        except TypeError:
            raise TypeError(f"{key} must be a sequence of numbers") from None
        if table.ndim != 1 or not 0 < len(table) <= MAX_ENTRIES:
            raise ValueError(f"{key} must be a sequence of 1 to {MAX_ENTRIES:,} numbers")
        if not (table >= 0).all() or not abs(table.sum() - 1) <= 1e-5:
            raise ValueError(f"{key} must be non-negative and sum to 1; their sum is {table.sum():g}")
        return tuple((table / table.sum()).tolist())


CHANCES = Param(
    "probabilities", "Chances of a wait", "the chances of waiting 1, 2, … steps, with commas", _Chances()
)


@dataclass(frozen=True, repr=False)
class Tabulated(Law):
    """Waits in discrete time, from a table. A fit takes them as known.

    Parameters
    ----------
    probabilities : sequence of float
        P(W = 1), P(W = 2), … They must sum to 1, up to rounding in the sixth decimal.

    Examples
    --------
    >>> from treefpt import CayleyTree, Walk
    >>> Walk(CayleyTree(L=4, p=0.5), Tabulated([0.5, 0, 0.5])).mean()
    32.0
    """

    probabilities: Sequence[float]

    name: ClassVar[str] = "tabulated"
    discrete: ClassVar[bool] = True
    params: ClassVar[tuple[Param, ...]] = (CHANCES,)

    def __repr__(self) -> str:
        shown = ", ".join(f"{entry:.4g}" for entry in self.probabilities[:_SHOWN])
        if len(self.probabilities) > _SHOWN:
            shown += ", …"
        return f"Tabulated([{shown}])"

    @property
    def mode(self) -> int:
        return int(np.argmax(self.probabilities)) + 1

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        # 1 − w = (1 − z) Σ P(W > t) z^t has no cancellation at z = 1.
        table = np.array(self.probabilities)[::-1]
        w = nodes.z * np.polyval(table, nodes.z)
        c = nodes.one_minus_z * np.polyval(np.cumsum(table), nodes.z) * (1 + w)
        return np.atleast_2d(w), np.atleast_2d(c)

    def factorial_moments(self, order: int) -> Array:
        waits = np.arange(1.0, len(self.probabilities) + 1)
        return np.cumprod(np.maximum(waits - np.arange(order)[:, None], 0), axis=0) @ self.probabilities

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
        return sum_from_table(np.array(self.probabilities), hops, rng)


def sum_from_table(table: Array, waits: Array, rng: np.random.Generator) -> Array:
    """Sums of `waits` draws from P(W = i + 1) = table[i], at a cost that grows as log(waits).

    The law of a sum of 2^j draws is the table convolved with itself j times; each binary digit of a
    walker's number of waits then takes one draw. Numbers beyond the last table split multinomially.
    """
    left = waits.astype(np.int64)
    total = np.zeros(len(left))
    # Sums live on the lattice of the table's support; leaving it out keeps impossible sums impossible.
    support = np.flatnonzero(table)
    stride = int(np.gcd.reduce(support - support[0])) or 1
    table = table[support[0] : support[-1] + 1 : stride].copy()  # a view would be compiled for again
    least = int(support[0]) + 1
    while left.any():
        last = len(table) > _WIDEST
        if last:
            for walker in np.flatnonzero(left > len(table)):
                counts = rng.multinomial(left[walker], table / _sum(table))
                total[walker] += counts @ (least + stride * np.arange(len(table), dtype=float))
                left[walker] = 0
        draws = left if last else left & 1
        _add_draws(total, draws, table, float(least), float(stride), rng)
        left = (left - draws) >> 1
        if left.any():
            table, skipped = _self_convolution(table)
            least = 2 * least + skipped * stride
    return total


def _self_convolution(table: Array) -> tuple[Array, int]:
    """The law of the sum of two draws, and how many leading entries were below rounding and cut."""
    if len(table) <= 2048:
        square = np.convolve(table, table)
    else:
        size = 1 << (2 * len(table) - 2).bit_length()
        square = np.fft.irfft(np.fft.rfft(table, size) ** 2, size)[: 2 * len(table) - 1]
    square[square < 1e-15 * square.max()] = 0
    kept = np.flatnonzero(square)
    square = square[kept[0] : kept[-1] + 1]
    return square / _sum(square), int(kept[0])


def _sum(terms: Array) -> float:
    """Pairwise, as NumPy adds since 2.3. Before, it added runs of 8192, and the last bit decides a sample."""
    if len(terms) <= 8192:
        return float(terms.sum())
    half = len(terms) // 16 * 8
    return _sum(terms[:half]) + _sum(terms[half:])


@kernel
def _alias_table(table: Array) -> tuple[Array, Array]:
    """Walker's method: entry i is kept with probability keep[i], and otherwise becomes alias[i]."""
    size = len(table)
    keep = table * (size / table.sum())
    alias = np.arange(size)
    poor, rich = list(np.flatnonzero(keep < 1)), list(np.flatnonzero(keep >= 1))
    while len(poor) and len(rich):
        taker, giver = poor.pop(), rich[-1]
        alias[taker] = giver
        keep[giver] -= 1 - keep[taker]
        if keep[giver] < 1:
            poor.append(rich.pop())
    return keep, alias


@kernel
def _add_draws(
    total: Array, draws: Array, table: Array, least: float, stride: float, rng: np.random.Generator
) -> None:
    """Adds so many draws to each walker's total. Entry i of the table stands for least + stride · i."""
    keep, alias = _alias_table(table)
    for walker in range(len(draws)):
        for _ in range(draws[walker]):
            place = rng.random() * len(keep)
            entry = int(place)
            swapped = place - entry >= keep[entry]  # no branch: it could not be predicted
            total[walker] += least + stride * (entry + swapped * (alias[entry] - entry))
