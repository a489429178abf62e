"""What a detector at the root reads, where single walkers cannot be seen."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from treefpt.base import values
from treefpt.base.times import Times, column

FEWEST_READINGS = 12
MOST_READINGS = 10**7
_NEAR_THE_TOP = 0.8  # of its range: a signal that ends above this is accumulated
_WALKERS_IN_A_SKETCH = 1e9


class Signal:
    """A detector's readings after one release of walkers.

    They follow the rate of arrival or the number arrived so far, with any amplitude and baseline. A fit
    finds out which.

    Parameters
    ----------
    t : array_like
        The time of each reading since the release. At least 12 must be positive. Readings from before the
        release show the baseline.
    intensity : array_like
        The readings, in any unit.
    start : int or "leaf", optional
        The level of release; by default the leaves.
    source : str, optional
        The name of the file, for messages.

    Examples
    --------
    >>> t = np.arange(1, 51)
    >>> Signal(t, t * np.exp(-t / 10), start=1)
    <Signal: 50 readings from level 1>
    """

    def __init__(
        self,
        t: ArrayLike,
        intensity: ArrayLike,
        start: int | str | None = None,
        *,
        source: str | None = None,
    ) -> None:
        self.source = source
        self.start = values.start_level(start)
        self.origin: dict[str, Any] | None = None  # how a reader came by it
        t = column(t, "t", None).astype(float)
        intensity = column(intensity, "intensity", len(t)).astype(float)
        for name, entries in ("t", t), ("intensity", intensity):
            if not np.isfinite(entries).all():
                raise ValueError(f"index {np.isfinite(entries).argmin()}: {name} must be a finite number")
        if not FEWEST_READINGS <= len(np.unique(t[t > 0])) <= MOST_READINGS:
            raise ValueError(
                f"a signal needs readings at {FEWEST_READINGS} to {MOST_READINGS:,} times after 0"
            )
        if intensity.min() == intensity.max():
            raise ValueError("intensity is constant, and so says nothing about arrivals")
        order = np.argsort(t, kind="stable")
        self.t = t[order]
        self.intensity = intensity[order]

    def __repr__(self) -> str:
        return f"<Signal: {len(self.t)} readings from {values.start_name(self.start)}>"

    def sketch(self) -> Times:
        """A rough picture of the arrivals, from which a fit takes its first guesses.

        A signal that ends near its top is taken as accumulated, and any other as a rate.
        """
        t = self.t[self.t > 0]
        y = self.intensity[self.t > 0]
        baseline, top = np.quantile(y, [0.05, 0.95])
        end = np.median(y[-len(y) // 10 :])
        if end - baseline > _NEAR_THE_TOP * (top - baseline):
            arrivals = np.diff(np.maximum.accumulate(y), prepend=y[0])
        else:
            arrivals = (y - baseline).clip(0) * np.diff(t, prepend=0)
        return Times(
            t, np.ceil(_WALKERS_IN_A_SKETCH * arrivals / (arrivals.sum() or 1)) + 1, start=self.start
        )
