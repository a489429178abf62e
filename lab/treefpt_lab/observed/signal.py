"""What a detector at the root reads, where single walkers cannot be seen."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from treefpt.base import values
from treefpt.base.times import column

FEWEST_READINGS, MOST_READINGS = 12, 10**7


class Signal:
    """`intensity[i]` was read at the time `t[i]` after a release from `start`, which is None for the leaves.

    It follows the rate of arrival or the number arrived so far, with any amplitude and baseline; a fit finds
    out which. Readings from before the release, at t ≤ 0, show the baseline.
    """

    def __init__(
        self, t: ArrayLike, intensity: ArrayLike, start: int | str | None = None, *, source: str | None = None
    ) -> None:
        self.source, self.start = source, values.start_level(start)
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
        self.t, self.intensity = t[order], intensity[order]

    def __repr__(self) -> str:
        return f"<Signal: {len(self.t)} readings from {values.start_name(self.start)}>"
