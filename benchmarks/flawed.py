"""Flawed experiments that no model of the library describes, from a walker that shares no code with it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numba
import numpy as np
from scipy import special

from treefpt import Times

Array = np.ndarray
Rng = np.random.Generator

# The least and the greatest size of each mild flaw. Times are in waits, but for `loss` and `horizon`,
# which are against the mean time from the leaves.
EITHER_SIGN = {
    "memory": (0.1, 0.3),
    "bias_slope": (0.2, 0.5),
    "wait_slope": (0.2, 0.6),
    "leaf_wait": (0.3, 0.8),
}
MILD = EITHER_SIGN | {
    "spill": (0.05, 0.2),
    "loss": (0.1, 0.4),
    "delay": (0.1, 0.6),
    "jitter": (0.1, 0.3),
    "blind": (0.1, 0.5),
    "horizon": (2.5, 4),
    "background": (0.005, 0.02),
}
FLAWED = (
    "one flaw",
    "two flaws",
    "three flaws",
    "uneven speed",
    "random bias",
    "random waits",
    "log-normal waits",
)
KINDS = (*FLAWED, "diffusion", "clean")
SHARES = (np.arange(2**18) + 0.5) / 2**18  # a wait is one of so many quantiles of its law


class Truth(NamedTuple):
    """Where the levels differ at random, p and the wait are those of their mean log-odds and mean log."""

    L: int
    p: float
    mean_wait: float


def experiment(kind: str, walkers: int, rng: Rng) -> tuple[Truth, list[Times]]:
    """A tree of depth 3 to 15, and half the walkers from the leaves and from level 1."""
    L = int(rng.integers(3, 16))
    p = 0.5 if kind == "diffusion" else rng.uniform(0.4, 0.75)
    flaws = rng.choice(
        list(MILD), {"one flaw": 1, "two flaws": 2, "three flaws": 3}.get(kind, 0), replace=False
    )
    return cell(L, p, kind, sizes_of(flaws, rng), walkers, rng)


def with_an_obstacle(kind: str, walkers: int, rng: Rng) -> tuple[Truth, int, list[Times]]:
    """A trap of 3 to 10 times or a barrier of 0.7 to 1.5 kT, at any level of a tree of depth 4 to 12."""
    L = int(rng.integers(4, 13))
    level = int(rng.integers(1, L + (kind == "trap")))
    size = np.log(rng.uniform(3, 10)) if kind == "trap" else rng.uniform(0.7, 1.5)
    truth, data = cell(L, rng.uniform(0.45, 0.7), kind, {kind: size, f"{kind}_level": level}, walkers, rng)
    return truth, level, data


def cell(
    L: int, p: float, kind: str, size: dict[str, float], walkers: int, rng: Rng
) -> tuple[Truth, list[Times]]:
    """The same for a given tree and given sizes of the flaws. The mean wait is 1."""
    size = defaultdict(float, {"horizon": np.inf} | size)
    level = np.arange(L + 1)
    log_odds = special.logit(p) + size["bias_slope"] * ((level - 1) / (L - 2) - 0.5)
    log_wait = size["wait_slope"] * ((level - 1) / (L - 1) - 0.5) + size["leaf_wait"] * (level == L)
    log_wait += size["trap"] * (level == size["trap_level"])
    log_odds -= size["barrier"] * (level == size["barrier_level"])
    if kind == "random bias":
        log_odds += rng.normal(0, 0.25, L + 1)
    if kind == "random waits":
        log_wait += rng.normal(0, 0.3, L + 1)
    inward = special.expit(log_odds + size["memory"] * np.array([[0], [1], [-1]]))
    inward[:, L] = 1

    waits, n = _waits(kind, rng), walkers // 2
    starts = np.full(n, L), 1 + (rng.random(n) < size["spill"])
    times = [_walk(start, inward, np.exp(log_wait), waits, rng) for start in starts]
    if kind == "uneven speed":  # by a gamma law, where the library's effect has a log-normal one
        shape = rng.uniform(0.2, 0.5) ** -2
        times = [t * rng.gamma(shape, 1 / shape, n) for t in times]
    far, near = (_recorded(t, size, times[0].mean(), rng) for t in times)
    typical_wait = np.exp(log_wait[1:].mean()) if kind == "random waits" else 1.0
    typical_p = special.expit(log_odds[1:L].mean()) if kind == "random bias" else p
    return Truth(L, typical_p, typical_wait), [Times(far), Times(near, start=1)]


def sizes_of(flaws: Iterable[str], rng: Rng) -> dict[str, float]:
    """A random mild size for each."""
    return {
        name: rng.uniform(*MILD[name]) * (rng.choice([-1, 1]) if name in EITHER_SIGN else 1) for name in flaws
    }


def _waits(kind: str, rng: Rng) -> Array:
    """The quantiles of a wait of mean 1."""
    if kind == "log-normal waits":
        sigma = rng.uniform(0.5, 1.2)
        return np.exp(sigma * special.ndtri(SHARES) - sigma**2 / 2)
    if kind == "diffusion":  # out of (−1, 1), by the method of images
        t, image = np.geomspace(0.02, 14, 4000), np.arange(30)[:, None]
        left = 2 * ((-1) ** image * special.erfc((2 * image + 1) / np.sqrt(2 * t))).sum(axis=0)
        return np.interp(SHARES, left, t)
    return -np.log(SHARES)


@numba.njit
def _walk(starts: Array, inward: Array, mean_wait: Array, waits: Array, rng: Rng) -> Array:
    """`inward` is [last hop, level] of the chance to hop rootward: at first, after such a hop, and else."""
    t = np.zeros(len(starts))
    for walker, level in enumerate(starts):
        last = 0
        while level:
            t[walker] += mean_wait[level] * waits[int(rng.random() * len(waits))]
            last = 1 if rng.random() < inward[last, level] else 2
            level += 2 * last - 3
    return t


def _recorded(t: Array, size: dict[str, float], mean: float, rng: Rng) -> Array:
    t = t[size["loss"] * t / mean <= rng.exponential(size=len(t))]
    t = t + size["delay"] + size["jitter"] * rng.standard_normal(len(t))
    t = t[(t > size["blind"]) & (t <= size["horizon"] * mean)]
    false = rng.random(len(t)) < size["background"]
    return np.where(false, rng.uniform(size["blind"], t.max(), len(t)), t)


@numba.njit
def hops_to_a_node(L: int, p: float, target: int, toward_it: bool, start: int, n: int, rng: Rng) -> Array:
    """On a tree with two daughters a fork and three at the root, to the node (0, …, 0) of level `target`."""
    hops = np.zeros(n)
    node = np.zeros(L + 1, np.int64)  # the daughters that lead to the walker's place
    for walker in range(n):
        level = start
        while True:
            node[0], node[1:] = rng.integers(0, 3), rng.integers(0, 2, L)
            if level != target or node[:level].any():
                break
        while level != target or node[:level].any():
            hops[walker] += 1
            ancestor = level < target and not node[:level].any()
            choice = 0 if toward_it and ancestor else -1  # a daughter, or −1 for the parent
            if level == 0 and not toward_it:
                choice = int(rng.integers(0, 3))
            elif level < L and rng.random() >= p:
                others = (1, 2) if level == 0 else (1, -1 - choice)
                choice = others[rng.integers(0, 2)]
            if choice >= 0:
                node[level] = choice
            level += 1 if choice >= 0 else -1
    return hops
