"""A walk as a laboratory records it: with a dead time, a cut-off and frames."""

import math
from dataclasses import dataclass

import numpy as np

from treefpt.base import values
from treefpt.base.times import Times, tally
from treefpt.model.cayley import CayleyTree
from treefpt.model.chain import Chain
from treefpt.model.waiting import Law, NoWaiting
from treefpt.model.walk import Seed, Walk


@dataclass(frozen=True)
class Experiment:
    tree: Chain
    law: Law = NoWaiting()  # noqa: RUF009 (laws are frozen)
    delay: float = 0.0
    cutoff: float | None = None
    dt: float | None = None

    def __post_init__(self) -> None:
        for name in "cutoff", "dt":
            if getattr(self, name) is not None:
                values.above(getattr(self, name), name)
        if values.real(self.delay, "delay") < 0:
            raise ValueError(f"delay must not be negative, as {self.delay:g} is")
        if self.law.discrete and (self.delay % 1 or (self.dt or 1) % 1):
            raise ValueError(
                "dt and delay must be whole numbers when time goes in steps; else use --mean-wait"
            )
        if self.last <= self.delay:
            raise ValueError(
                f"cutoff must leave time for a frame after the delay, which {self.cutoff:g} does not"
            )

    @property
    def frame(self) -> float | None:
        return self.dt or (1.0 if self.law.discrete else None)

    @property
    def last(self) -> float:
        """The end of the observation: the last frame before the cut-off."""
        end = min(self.cutoff or math.inf, values.HORIZON)
        return math.floor(end / self.frame + 1e-9) * self.frame if self.frame else end

    def record(self, n: int, start: int | None, rng: Seed) -> Times:
        """n walkers from a level; on a network, from the nodes that many hops from the target."""
        origin = start
        if start is not None and not isinstance(self.tree, CayleyTree):
            origin = self.tree.level(start)  # type: ignore[attr-defined]
            if not len(origin):
                raise ValueError(f"start must be a level of this tree, which {start} is not")
        drawn = Walk(self.tree, self.law, origin).histogram(n, rng, self.last - self.delay)
        t = drawn.arrivals.t + self.delay
        t, count = tally(np.ceil(t / self.dt) * self.dt if self.dt else t, drawn.arrivals.n)
        if drawn.n_censored:
            t, count = np.append(t, self.last), np.append(count, drawn.n_censored)
        arrived = np.arange(len(t)) < len(t) - bool(drawn.n_censored)
        return Times(t.astype(np.int64) if self.law.discrete else t, count, arrived, start, self.dt)
