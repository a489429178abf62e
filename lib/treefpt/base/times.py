"""Arrival times of one experiment."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from treefpt.base import values
from treefpt.base.errors import BadEntry


class Tally(NamedTuple):
    """Distinct times, ascending, and the number of walkers at each."""

    t: NDArray[Any]
    n: NDArray[np.int64]


def tally(t: NDArray[Any], count: NDArray[Any] | None = None) -> Tally:
    """Adds up the counts of equal times."""
    if count is not None and (t[1:] > t[:-1]).all() and count.all():
        return Tally(t, np.ascontiguousarray(count))
    if count is None or (count == 1).all():
        return Tally(*np.unique(t, return_counts=True))
    order = np.argsort(t, kind="stable")
    order = order[count[order] > 0]
    t, count = t[order], count[order]
    first = np.flatnonzero(np.diff(t, prepend=-1))
    return Tally(t[first], np.add.reduceat(count, first) if len(t) else count)


class Times:
    """The first-passage times of one experiment: single walkers, or a histogram.

    Parameters
    ----------
    t : array_like
        Positive times, in any unit.
    count : array_like, optional
        The number of walkers that each time stands for; by default one.
    arrived : array_like of bool, optional
        False for walkers that had not arrived by that time (right-censored).
    start : int or "leaf", optional
        The level of release, where 1 is next to the root; by default the leaves.
    dt : float or str, optional
        The frame, if times were read off frames. A recorded t then means an arrival in (t − dt, t].
    lower : array_like, optional
        The last inspection time before each arrival, which lay in (lower, t] (interval-censored). A row whose
        `lower` is NaN or equals its t is an ordinary one.
    keep_early : bool
        Forbids a fit to leave out arrivals that seem too early.
    source, rows : optional
        The name of the file and the row of each entry, for messages.

    Attributes
    ----------
    n, n_censored : int
        All walkers, and those of them that had not arrived.

    Examples
    --------
    >>> Times([3, 5, 60], count=[10, 4, 2], arrived=[True, True, False], start=1)
    <Times: 16 walkers from level 1, 2 not arrived>
    """

    def __init__(
        self,
        t: ArrayLike,
        count: ArrayLike | None = None,
        arrived: ArrayLike | None = None,
        start: int | str | None = None,
        dt: float | str | None = None,
        lower: ArrayLike | None = None,
        *,
        keep_early: bool = False,
        source: str | None = None,
        rows: NDArray[np.integer] | None = None,
    ) -> None:
        self.source = source
        self.rows = rows
        self.keep_early = keep_early
        self.origin: dict[str, Any] | None = None  # how a reader came by it
        self.start = values.start_level(start)
        self.dt = None if dt is None else values.above(values.parse_number(dt, "dt"), "dt")

        self.t = column(t, "t", None)
        if not (self.t.min() > 0 and self.t.max() < np.inf):
            self._refuse(~((self.t > 0) & (self.t < np.inf)), self.t, "t must be a positive, finite time")
        self.count = self._checked_count(count)
        self.n = int(self.count.sum())
        if not 0 < self.n <= values.MAX_WALKERS:
            raise ValueError(f"count must add up to between 1 and {values.MAX_WALKERS:.0e}, not {self.n}")
        self.arrived = self._checked_arrived(arrived)
        self.n_censored = 0 if self.arrived.all() else int(self.count[~self.arrived].sum())
        self.lower = None if lower is None else self._checked_lower(lower)

    def _checked_count(self, given: ArrayLike | None) -> NDArray[np.int64]:
        if given is None:
            return np.broadcast_to(np.int64(1), len(self.t))
        count = column(given, "count", len(self.t))
        if count.dtype.kind == "f" or not 0 <= count.min() <= count.max() <= values.MAX_WALKERS:
            good = (count >= 0) & (count <= values.MAX_WALKERS) & (count == np.floor(count))
            self._refuse(~good, count, f"count must be a whole number from 0 to {values.MAX_WALKERS:.0e}")
        return count.astype(np.int64, copy=False)

    def _checked_arrived(self, given: ArrayLike | None) -> NDArray[np.bool_]:
        if given is None:
            return np.ones(len(self.t), bool)
        flags = column(given, "arrived", len(self.t), "biuf")
        self._refuse((flags != 0) & (flags != 1), flags, "arrived must be true or false")
        return flags.astype(bool, copy=False)

    def _checked_lower(self, given: ArrayLike) -> NDArray[np.float64] | None:
        """None if no row is an interval."""
        lower = column(given, "lower", len(self.t))
        lower = np.where(np.isnan(lower) | ~self.arrived, self.t, lower).astype(float)
        self._refuse((lower < 0) | (lower > self.t), lower, "lower must be from 0 to the row's time")
        return lower if (lower < self.t).any() else None

    def __repr__(self) -> str:
        return (
            f"<Times: {self.n} walkers from {values.start_name(self.start)}, {self.n_censored} not arrived>"
        )

    def place(self, index: int) -> str:
        """Where an entry came from, in the user's terms."""
        if self.rows is None:
            return f"index {index}"
        return f"{self.source}, row {self.rows[index]}"

    @cached_property
    def arrivals(self) -> Tally:
        """The distinct times of arrival, and the walkers at each."""
        if self.arrived.all():
            return tally(self.t, self.count)
        return tally(self.t[self.arrived], self.count[self.arrived])

    @cached_property
    def cumulative(self) -> NDArray[np.int64]:
        """The walkers that had arrived by each time of `arrivals`."""
        return np.cumsum(self.arrivals.n)

    @cached_property
    def censored(self) -> Tally:
        """The same for the walkers that had not arrived."""
        waiting = ~self.arrived if self.n_censored else slice(0)
        return tally(self.t[waiting], self.count[waiting])

    @cached_property
    def whole(self) -> bool:
        """Whether every arrival is at a whole number, and so could be a count of time steps."""
        t = self.arrivals.t
        return t.dtype.kind == "i" or bool((t == np.floor(t)).all() and (t <= values.HORIZON).all())

    def _refuse(self, bad: NDArray[np.bool_], entries: NDArray[Any], rule: str) -> None:
        if bad.any():
            index = int(bad.argmax())
            raise BadEntry(f"{self.place(index)}: {rule}, not {entries[index]:.12g}")


def column(given: ArrayLike, name: str, size: int | None, kinds: str = "iuf") -> NDArray[Any]:
    """A read-only copy, as bool, int64 or float64."""
    if np.ma.is_masked(given):
        raise ValueError(f"{name} has masked entries: leave them out, or mark them as not arrived")
    try:
        array = np.asarray(given)
        if not array.ndim:  # one value stands for all
            array = np.full(size or 1, array)
        if array.dtype == object and not any(isinstance(entry, str) for entry in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an array of numbers") from None
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} must be an array of numbers, not of {array.dtype}")
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be one-dimensional and not empty; its shape is {array.shape}")
    if size is not None and array.size != size:
        raise ValueError(f"{name} has {array.size} entries, but t has {size}")
    array = array.astype({"b": bool, "f": np.float64}.get(array.dtype.kind, np.int64))
    array.flags.writeable = False
    return array
