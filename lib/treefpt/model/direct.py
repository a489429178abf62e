"""A histogram drawn straight from P(T > t) = Σ C_j (1 − q g_j)^t, without a time for each walker."""

import math

import numpy as np

from treefpt.base.times import Tally
from treefpt.numerics.compiled import Array, kernel

_BLOCK = 512
_CROWDED = 32.0  # arrivals a step above which one binomial is cheaper than drawing each
_SPARSE = 0.3  # and below which skipping steps is cheaper than visiting them
_STEPS_A_WALKER = 200  # so many steps cost as much as drawing one walker
_CANCELLATION = 1e3  # of Σ|C_j|: probabilities stay good to 1e-13


def direct_histogram(
    spectrum: Array, q: float, level: int, n: int, last: float, rng: np.random.Generator
) -> Tally | None:
    """The arrivals up to time `last`, or None where drawing each walker is faster or more accurate."""
    g, mirror, weight = spectrum
    if abs(weight).sum() > _CANCELLATION:
        return None
    loss = q * g  # the share of each term that arrives in a step
    weight = weight * (1 - loss) ** (level - 1)  # nobody arrives before step `level`
    stride = 1
    if q == 1 and len(g) > 1:  # only every other step can be an arrival, and ±λ are one term
        pairs = 2 * (len(g) // 2)
        weight = weight[:pairs:2] + weight[1:pairs:2]
        loss = (g * mirror)[:pairs:2]
        stride = 2
        if level == 1 and len(g) % 2:
            weight, loss = np.append(weight, spectrum[2, -1]), np.append(loss, 1.0)
    decay = -np.log1p(-np.minimum(np.minimum(loss, 2 - loss), 1 - 1e-16))
    order = np.argsort(decay, kind="stable")
    weight, loss, decay = weight[order], loss[order], decay[order]
    if not (weight[0] > 0 and decay[0] > 0):
        return None
    mixed = 40 / max(decay[1] - decay[0], decay[0]) if len(decay) > 1 else 0  # steps until one term is left
    if mixed > _STEPS_A_WALKER * (n + 50):
        return None
    room = int(min(n, 100 / decay[0] + mixed)) + 2 * _BLOCK
    t, count = np.empty(room, np.int64), np.empty(room, np.int64)
    size = _draw_arrivals(weight, loss, n, (last - level) // stride, rng, t, count)
    if size < 0:
        return None
    t = t[:size]
    t *= stride  # in place: a copy of a million times would cost a tenth of drawing them
    t += level
    return Tally(t, count[:size])


@kernel
def _draw_arrivals(
    weight: Array, loss: Array, n: int, last: float, rng: np.random.Generator, t: Array, count: Array
) -> int:
    """Fills the arrivals at steps 0…last into t and count, and returns how many; −1 if they do not fit.

    Time goes in blocks, and one binomial says how many walkers arrive in each. Once a single term is left
    and arrivals are sparse, the next among n walkers is an exponential over n away, and steps are skipped.
    """
    size = step = 0
    terms = len(weight)
    powers = np.ones((terms, _BLOCK + 1))
    chance, tally = np.empty(_BLOCK), np.empty(_BLOCK, np.int64)  # of each step in the block
    for k in range(_BLOCK):
        for j in range(terms):
            powers[j, k + 1] = powers[j, k] - powers[j, k] * loss[j] if abs(powers[j, k]) > 1e-150 else 0.0
    while n > 0 and step <= last and (terms > 1 or n * loss[0] > _SPARSE):
        if size + min(n + 1, _BLOCK) > len(t):
            return -1
        alive = leaving = 0.0
        chance[:] = 0.0
        for j in range(terms):
            first = weight[j] * loss[j]
            for k in range(_BLOCK):
                chance[k] += first * powers[j, k]
            alive += weight[j]
            weight[j] *= powers[j, _BLOCK]
        for k in range(0, _BLOCK, 4):  # in fours, so that the additions need not wait for each other
            leaving += (chance[k] + chance[k + 1]) + (chance[k + 2] + chance[k + 3])
        arrivals = rng.binomial(n, min(max(leaving / alive, 0.0), 1.0))
        if arrivals:
            n -= arrivals
            _scatter(arrivals, chance, leaving, rng, tally)
            for k in range(int(min(_BLOCK, last - step + 1))):  # no branch: it could not be predicted
                t[size], count[size] = step + k, tally[k]
                size += tally[k] > 0
        step += _BLOCK
        for j in range(terms - 1, 0, -1):  # drop the terms that have died out
            if abs(weight[j]) * loss[j] > 1e-16 * weight[0] * loss[0]:
                break
            terms = j

    steps_per_hazard = -1 / math.log1p(-loss[0])
    place = 0.0
    previous, run = -1, 0  # the last step with arrivals, and how many it has so far
    size -= 1
    for left in range(n if step <= last else 0, 0, -1):
        place += rng.standard_exponential() * (steps_per_hazard / left)
        if place >= last + 1 - step:
            break
        now = step + int(place)
        new = now != previous
        size += new
        if size == len(t):
            return -1
        run = run * (1 - new) + 1
        t[size], count[size], previous = now, run, now
    return size + 1


@kernel
def _scatter(n: int, chance: Array, total: float, rng: np.random.Generator, tally: Array) -> None:
    """A multinomial over one block: by rejection from the uniform, or if that is dearer a binomial a step."""
    tally[:] = 0
    top = 0.0
    for k in range(0, _BLOCK, 4):
        top = max(top, max(max(chance[k], chance[k + 1]), max(chance[k + 2], chance[k + 3])))
    if n * top < _CROWDED * total:
        while n:
            u = rng.random() * _BLOCK
            k = int(u)
            accepted = (u - k) * top < chance[k]
            tally[k] += accepted
            n -= accepted
        return
    rest = 0.0
    for k in range(_BLOCK - 1, -1, -1):  # each step's share of what is left from there on
        rest += max(chance[k], 0.0)
        chance[k] = chance[k] / rest if chance[k] > 0 else 0.0
    for k in range(_BLOCK):
        if n:
            tally[k] = rng.binomial(n, chance[k])
            n -= tally[k]
