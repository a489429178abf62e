"""Arrival times of one experiment."""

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
    """`count[i]` walkers arrived at `t[i]` or, where `arrived[i]` is false, were still under way then.

    `start` is the level of release, None for the leaves. With `dt`, times were read off frames: a recorded
    t means an arrival in (t − dt, t]. With `lower`, it means one in (lower, t]; a row whose lower is NaN or
    equals its t is an ordinary one. `keep_early` forbids a fit to leave out arrivals that seem too early.
    `source` and `rows` let messages name the file and row of an entry.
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
        rows: NDArray[Any] | None = None,
    ) -> None:
        self.source, self.rows, self.keep_early = source, rows, keep_early
        self.origin: dict[str, Any] | None = None  # how a reader came by it
        self.start = values.start_level(start)
        self.dt = None if dt is None else values.above(values.parse_number(dt, "dt"), "dt")
        self.t = column(t, "t", None)
        size = len(self.t)
        if not (self.t.min() > 0 and self.t.max() < np.inf):
            self._refuse(~((self.t > 0) & (self.t < np.inf)), self.t, "t must be a positive, finite time")

        counts = np.broadcast_to(np.int64(1), size) if count is None else column(count, "count", size)
        if counts.dtype.kind == "f" or not 0 <= counts.min() <= counts.max() <= values.MAX_WALKERS:
            good = (counts >= 0) & (counts <= values.MAX_WALKERS) & (counts == np.floor(counts))
            self._refuse(~good, counts, f"count must be a whole number from 0 to {values.MAX_WALKERS:.0e}")
        self.count = counts.astype(np.int64, copy=False)
        self.n = int(self.count.sum())
        if not 0 < self.n <= values.MAX_WALKERS:
            raise ValueError(f"count must add up to between 1 and {values.MAX_WALKERS:.0e}, not {self.n}")

        flags = np.ones(size, bool) if arrived is None else column(arrived, "arrived", size, "biuf")
        if flags.dtype != bool:
            self._refuse((flags != 0) & (flags != 1), flags, "arrived must be true or false")
        self.arrived = flags.astype(bool, copy=False)
        self.n_censored = 0 if self.arrived.all() else int(self.count[~self.arrived].sum())

        self.lower: NDArray[np.float64] | None = None
        if lower is not None:
            ends = column(lower, "lower", size)
            ends = np.where(np.isnan(ends) | ~self.arrived, self.t, ends).astype(float)
            self._refuse((ends < 0) | (ends > self.t), ends, "lower must be from 0 to the row's time")
            self.lower = ends if (ends < self.t).any() else None

    @classmethod
    def _drawn(cls, arrivals: Tally, n: int, start: int | None) -> "Times":
        """Takes over a sampler's tally of all n walkers, which needs no copy, and no check past its first."""
        times = cls(arrivals.t[:1], n, start=start)
        arrivals.t.flags.writeable = arrivals.n.flags.writeable = False
        times.t, times.count, times.arrived = arrivals.t, arrivals.n, np.ones(len(arrivals.t), bool)
        times.__dict__["arrivals"] = arrivals
        return times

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
        if self.arrived.all():
            return tally(self.t, self.count)
        return tally(self.t[self.arrived], None if (self.count == 1).all() else self.count[self.arrived])

    @cached_property
    def cumulative(self) -> NDArray[np.int64]:
        """The walkers that had arrived by each time of `arrivals`."""
        return np.cumsum(self.arrivals.n)

    @cached_property
    def censored(self) -> Tally:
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
        array = array if array.ndim else np.full(size or 1, array)  # one value stands for all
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
