"""A histogram drawn straight from P(T > t) = Σ C_j (1 − q g_j)^t, without a time for each walker."""

import math

import numpy as np

from treefpt.compiled import Array, kernel
from treefpt.times import Tally

_CROWDED = 16.0  # expected arrivals in a step above which one binomial is cheaper than drawing each
_CANCELLATION = 1e3  # of Σ|C_j|: probabilities stay good to 1e-13


def direct_histogram(
    spectrum: Array, q: float, level: int, n: int, last: float, rng: np.random.Generator
) -> Tally | None:
    """The arrivals up to time `last`, or None where drawing each walker is faster or more accurate."""
    g, mirror, weight = spectrum
    if abs(weight).sum() > _CANCELLATION:
        return None
    weight, loss = weight * (1 - q * g) ** (level - 1), q * g  # nobody arrives before step `level`
    stride = 1
    if q == 1 and len(g) > 1:  # only every other step can be an arrival, and ±λ are one term
        pairs = 2 * (len(g) // 2)
        weight, loss, stride = weight[:pairs:2] + weight[1:pairs:2], (g * mirror)[:pairs:2], 2
        if level == 1 and len(g) % 2:
            weight, loss = np.append(weight, spectrum[2, -1]), np.append(loss, 1.0)
    decay = -np.log1p(-np.minimum(np.minimum(loss, 2 - loss), 1 - 1e-16))
    order = np.argsort(decay, kind="stable")
    weight, loss, decay = weight[order], loss[order], decay[order]
    if not (weight[0] > 0 and decay[0] > 0):
        return None
    mixed = 40 / max(decay[1] - decay[0], decay[0]) if len(decay) > 1 else 0  # steps until one term is left
    if mixed > 100 * n + 1e4:
        return None
    room = int(min(n, 100 / decay[0] + mixed + 1000))
    t, count = np.empty(room, np.int64), np.empty(room, np.int64)
    size = _draw_arrivals(weight, loss, n, (last - level) // stride, rng, t, count)
    if size < 0:
        return None
    t = t[:size]
    t *= stride
    t += level
    return Tally(t, count[:size])


@kernel
def _draw_arrivals(
    weight: Array, loss: Array, n: int, last: float, rng: np.random.Generator, t: Array, count: Array
) -> int:
    """Fills steps 0…last into t and count, and returns how many; −1 if they do not fit.

    A crowded step takes one binomial. Otherwise the next arrival among n walkers is an exponential over n
    away in cumulative hazard; once one term is left the hazard is constant, and steps can be skipped.
    """
    size, step, terms = 0, 0, len(weight)
    ahead = rng.standard_exponential() / n
    while n and step <= last:
        alive = leaving = 0.0
        for j in range(terms):
            lost = weight[j] * loss[j]
            alive += weight[j]
            leaving += lost
            weight[j] -= lost
        hazard = min(max(leaving / alive, 0.0), 1.0)
        arrivals = 0
        if n * hazard > _CROWDED or hazard > 0.5:
            arrivals = rng.binomial(n, hazard)
            ahead *= n / max(n - arrivals, 1)
            n -= arrivals
        elif terms == 1:
            break
        else:
            h = hazard
            ahead -= h * (1 + h * (1 / 2 + h * (1 / 3 + h / 4))) if h < 1e-4 else -math.log1p(-h)
            while ahead < 0 and n:
                arrivals += 1
                n -= 1
                ahead += rng.standard_exponential() / max(n, 1)
        if arrivals:
            if size == len(t):
                return -1
            t[size], count[size] = step, arrivals
            size += 1
        step += 1
        if terms > 1 and abs(weight[terms - 1]) * loss[terms - 1] < 1e-16 * weight[0] * loss[0]:
            terms -= 1

    steps_per_hazard = -1 / math.log1p(-loss[0])
    place, previous, run = 0.0, -1, 0
    size -= 1
    for left in range(n if step <= last else 0, 0, -1):
        place += rng.standard_exponential() * (steps_per_hazard / left)
        if step + np.floor(place) > last:
            break
        now = step + int(place)
        new = now != previous  # no branch on it: at one arrival a step it cannot be predicted
        size += new
        if size == len(t):
            return -1
        run = run * (1 - new) + 1
        t[size], count[size], previous = now, run, now
    return size + 1
