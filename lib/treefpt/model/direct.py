"""A histogram drawn straight from P(T > t) = Σ C_j (1 − q g_j)^t, without a time for each walker."""

import ctypes
import math

import numpy as np

from treefpt.base.times import Tally
from treefpt.numerics.compiled import Array, kernel

_BLOCK = 512
_CROWDED = 32.0  # arrivals a step above which one binomial is cheaper than drawing each
_SPARSE = 0.3  # and below which skipping steps is cheaper than visiting them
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
    if mixed > 200 * n + 1e4:
        return None
    room = int(min(n, 100 / decay[0] + mixed)) + 2 * _BLOCK
    t, count = np.empty(room, np.int64), np.empty(room, np.int64)
    size = _draw_arrivals(weight, loss, n, (last - level) // stride, rng, _sfc64_words(rng), t, count)
    if size < 0:
        return None
    for filled in t, count:
        filled.resize(size, refcheck=False)
    if stride > 1:
        t *= stride
    t += level
    return Tally(t, count)


def _sfc64_words(rng: np.random.Generator) -> Array:
    """The four words of the generator's own state if it is an SFC64, as the sweep's are; else none."""
    bits = rng.bit_generator
    if type(bits) is np.random.SFC64:
        words = np.ctypeslib.as_array((ctypes.c_uint64 * 4).from_address(bits.ctypes.state_address))
        if words.tolist() == bits.state["state"]["state"].tolist():  # NumPy does not promise the layout
            return words
    return np.empty(0, np.uint64)


@kernel
def _draw_arrivals(
    weight: Array,
    loss: Array,
    n: int,
    last: float,
    rng: np.random.Generator,
    words: Array,
    t: Array,
    count: Array,
) -> int:
    """Fills the arrivals at steps 0…last into t and count, and returns how many; −1 if they do not fit.

    Time goes in blocks, and one binomial says how many walkers arrive in each. Once a single term is left
    and arrivals are sparse, the next among n walkers is an exponential over n away, and steps are skipped.
    """
    size, step, terms = 0, 0, len(weight)
    powers, chance, tally = np.ones((terms, _BLOCK + 1)), np.empty(_BLOCK), np.empty(_BLOCK, np.int64)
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
        for k in range(0, _BLOCK, 4):
            leaving += (chance[k] + chance[k + 1]) + (chance[k + 2] + chance[k + 3])
        arrivals = rng.binomial(n, min(max(leaving / alive, 0.0), 1.0))
        if arrivals:
            n -= arrivals
            _scatter(arrivals, chance, leaving, rng, words, tally)
            for k in range(int(min(_BLOCK, last - step + 1))):  # no branch: it could not be predicted
                t[size], count[size] = step + k, tally[k]
                size += tally[k] > 0
        step += _BLOCK
        for j in range(terms - 1, 0, -1):
            if abs(weight[j]) * loss[j] > 1e-16 * weight[0] * loss[0]:
                break
            terms = j

    steps_per_hazard = -1 / math.log1p(-loss[0])
    place, previous, run = 0.0, -1, 0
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
def _scatter(
    n: int, chance: Array, total: float, rng: np.random.Generator, words: Array, tally: Array
) -> None:
    """A multinomial over one block: by rejection from the uniform, or if that is dearer a binomial a step."""
    tally[:] = 0
    top = 0.0
    for k in range(0, _BLOCK, 4):
        top = max(top, max(max(chance[k], chance[k + 1]), max(chance[k + 2], chance[k + 3])))
    if n * top < _CROWDED * total:
        if len(words):
            _reject_with_sfc64(n, chance, top, words, tally)
            return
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


@kernel
def _reject_with_sfc64(n: int, chance: Array, top: float, words: Array, tally: Array) -> None:
    """The same rejection, with the same numbers. With the generator in registers it is twice as fast."""
    a, b, c, counter = words[0], words[1], words[2], words[3]
    while n:
        bits, counter = a + b + counter, counter + np.uint64(1)
        a, b, c = b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + bits
        k, fraction = bits >> 55, np.int64((bits << 9) >> 20) * 2.0**-44  # 9 and 44 of a uniform's 53 bits
        accepted = fraction * top < chance[k]
        tally[k] += accepted
        n -= accepted
    words[0], words[1], words[2], words[3] = a, b, c, counter
