"""Times and histograms for any chain and waiting law."""

import numpy as np

from treefpt.base.times import Tally, tally
from treefpt.base.values import HORIZON
from treefpt.model.cayley import CayleyTree
from treefpt.model.chain import Chain
from treefpt.model.sampling.direct import direct_histogram
from treefpt.model.waiting import Law
from treefpt.numerics.compiled import Array

_CHUNK = 2**21  # walkers at a time, so that memory follows the distinct times


def draw_times(hops: Array, law: Law, last: float, rng: np.random.Generator) -> Array:
    """Adds up the waits of each walker's hops. Floats, and inf for a walker not there by `last`."""
    last = min(last, HORIZON - 1)  # a sum that rounds to 2^53 may have been more
    possible = hops <= (last if law.discrete else 1e300)
    if possible.all():
        t = law.total(hops, rng)
    else:
        t = np.full(len(hops), np.inf)
        t[possible] = law.total(hops[possible], rng)
    return np.where(t <= last, t, np.inf)


def draw_histogram(
    chain: Chain, law: Law, start: int | None, n: int, last: float, rng: np.random.Generator
) -> Tally:
    """The arrivals up to time `last`."""
    spectrum = chain.spectrum(start)

    def direct(q: float, n: int, last: float) -> Tally | None:
        if spectrum is None or not isinstance(chain, CayleyTree):
            return None
        return direct_histogram(spectrum, q, start or chain.L, n, min(last, HORIZON - 1.0), rng)

    if law.memoryless and law.discrete and (found := direct(law.rate, n, last)):
        return found
    parts: list[Tally] = []
    for done in range(0, n, _CHUNK):
        size = min(_CHUNK, n - done)
        # Order does not matter here, and sorted hop counts are faster both to draw and to add waits to.
        counted = direct(1.0, size, last) if law.discrete else None
        hops = counted.t.astype(float).repeat(counted.n) if counted else chain.sample_hops(size, rng, start)
        t = draw_times(hops, law, last, rng)
        parts.append(tally(t[t < np.inf].astype(np.int64 if law.discrete else float)))
        # Merging only when the new parts have caught up with the first keeps the work near n log n.
        if len(parts) > 1 and (
            done + _CHUNK >= n or sum(len(part.t) for part in parts) > 2 * len(parts[0].t)
        ):
            parts = [tally(*map(np.concatenate, zip(*parts, strict=True)))]
    return parts[0]
