"""A walk as a laboratory watches it: from several starts, up to a cut-off, and in frames."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from treefpt.base import values
from treefpt.base.times import Times, tally
from treefpt.model.chain import Chain, Continuum
from treefpt.model.waiting.law import Law
from treefpt.model.walk import Seed, Walk

Starts = tuple[int | None, ...]
LEAVES: Starts = (None,)
TWO_STARTS: Starts = (None, 1)


@dataclass(frozen=True)
class Experiment:
    """The first three fields are those of `Walk`. Watching ends at `cutoff`, and a frame lasts `dt`."""

    tree: Chain | Continuum
    waiting: Law | None = None
    effects: Mapping[str, float] = field(default_factory=dict, hash=False)
    cutoff: float | None = None
    dt: float | None = None

    def __post_init__(self) -> None:
        for name in "cutoff", "dt":
            if getattr(self, name) is not None:
                values.above(getattr(self, name), name)
        if self.dt and self.dt % 1 and self.discrete:
            raise ValueError(
                "dt and the times must be whole numbers when time goes in steps; else use --mean-wait"
            )
        if self.cutoff and self.last <= max(self.effects.get("delay", 0), self.effects.get("blind", 0)):
            raise ValueError(
                f"cutoff must leave time for a frame of arrivals, which {self.cutoff:g} does not"
            )

    def walk(self, start: int | None = None) -> Walk:
        """From a level; on a network, from the nodes that many hops from the target."""
        origin = None if start is None else self.tree.level(start)
        if origin is not None and not np.size(origin):
            raise ValueError(f"start must be a level of this tree, which {start} is not")
        return Walk(self.tree, self.waiting, origin, self.effects)

    @property
    def discrete(self) -> bool:
        return isinstance(self.tree, Chain) and (self.waiting is None or self.waiting.discrete)

    @property
    def frame(self) -> float | None:
        """The spacing of the times that can be recorded; None if any can."""
        return self.dt or (1.0 if self.discrete else None)

    @property
    def last(self) -> float:
        """The end of the observation: the last frame before the cut-off."""
        end = min(self.cutoff or math.inf, values.HORIZON)
        return math.floor(end / self.frame + 1e-9) * self.frame if self.frame else end

    def record(self, n: int, start: int | None, rng: Seed) -> Times:
        """The times of n walkers, each rounded up to the end of its frame."""
        walk = self.walk(start)
        drawn = walk.histogram(n, rng, self.last if self.cutoff else None)
        t = drawn.arrivals.t
        t, count = tally(np.ceil(t / self.dt) * self.dt if self.dt else t, drawn.arrivals.n)
        arrived = np.ones(len(t), bool)
        if drawn.n_censored:
            t, count = np.append(t, self.last), np.append(count, drawn.n_censored)
            arrived = np.append(arrived, False)
        return Times(t.astype(np.int64) if walk.discrete else t, count, arrived, start, self.dt)
