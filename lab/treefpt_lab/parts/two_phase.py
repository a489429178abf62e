"""Two kinds of exponential wait, such as free moves and traps."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from treefpt.base.parameters import POSITIVE, SHARE, Log, Param
from treefpt.model.waiting.law import MEAN_WAIT, Law
from treefpt.numerics.compiled import Array
from treefpt.numerics.moments import factorial_from_raw, factorials
from treefpt.numerics.nodes import Nodes
from treefpt_lab.parts.scales import Logit

LONG_SHARE = Param(
    "share", "Share of long waits", "the share of long waits", SHARE, Logit(),
    search=(1e-4, 0.999), starts=(0.1, 0.6, 0.005),
)  # fmt: skip
RATIO = Param(
    "ratio", "Long over short", "how many times as long they are", POSITIVE, Log(),
    search=(1, 1e4), starts=(8, 4, 100),
)  # fmt: skip


@dataclass(frozen=True)
class TwoPhase(Law):
    """A mixture of short and long exponential waits, in continuous time.

    Parameters
    ----------
    mean : float
        The mean of all waits.
    share : float
        The share of long waits, from 0 to 1.
    ratio : float
        How many times as long they are as the others. A fit searches from 1 to 10^4.

    Examples
    --------
    >>> from treefpt import CayleyTree, Walk
    >>> round(Walk(CayleyTree(L=4, p=0.5), TwoPhase(mean=0.5, share=0.1, ratio=20)).mean(), 9)
    8.0
    """

    mean: float
    share: float
    ratio: float

    name: ClassVar[str] = "two_phase"
    discrete: ClassVar[bool] = False
    params: ClassVar[tuple[Param, ...]] = (MEAN_WAIT, LONG_SHARE, RATIO)

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        mean, share, ratio = (column[:, None] for column in columns)
        short = nodes.u * _short_mean(mean, share, ratio)
        quick, slow = (1 - share) / (1 + short), share / (1 + ratio * short)
        w = quick + slow
        return w, short * (quick + ratio * slow) * (1 + w)

    def factorial_moments(self, order: int) -> Array:
        short = _short_mean(self.mean, self.share, self.ratio)
        k = np.arange(1, order + 1)
        with np.errstate(over="ignore", invalid="ignore"):
            powers = (1 - self.share) * short**k + self.share * (self.ratio * short) ** k
            return factorial_from_raw(factorials(order) * powers)

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
        # Beyond 10^15 hops the share of long waits no longer varies.
        counted = np.minimum(hops, 1e15)
        long = rng.binomial(counted.astype(np.int64), self.share) * (hops / counted)
        short = _short_mean(self.mean, self.share, self.ratio)
        return rng.gamma(hops - long, short) + rng.gamma(long, self.ratio * short)


def _short_mean(mean: Array | float, share: Array | float, ratio: Array | float) -> Array | float:
    return mean / (1 - share + share * ratio)
