"""Passage times on trees, by one sweep from the tips inward and an inversion along a ray.

A tree is an array `parent`, which lists parents before their children and has −1 for the soma. A branch is
named by the node at its far end. Several trees may follow each other in one array.
"""

import math
from typing import NamedTuple

import numpy as np

from treefpt.numerics.compiled import Array, kernel


def diffusion_ports(length: Array, s: Array) -> Array:
    """[branch, E B C D, s] for diffusion with a coefficient of 1: sech kl, tanh kl / k, k tanh kl and 1."""
    k = np.sqrt(s)
    fall = np.expm1(-2 * k * length[:, None])
    tanh, sech = -fall / (2 + fall), 2 * np.exp(-k * length[:, None]) / (2 + fall)
    return np.stack([sech, tanh / k, k * tanh, np.ones_like(tanh)], axis=1)


def hop_ports(bias: Array, w: Array) -> Array:
    """[bias, E B C D, s] for hops whose waits have the transform w, and whose way inward weighs `bias`."""
    outward = 1 / bias[:, None]
    return np.stack(np.broadcast_arrays(w, w * outward, 1 / w - w, outward), axis=1)


@kernel
def transmit(parent: Array, kind: Array, ports: Array, release: Array) -> Array:
    """[tree, start, s]: the Laplace transform of the time to the soma, for `release` as [node, start].

    A branch whose children have the total admittance Y is crossed in a time with the transform E/(1 + BY),
    and has the admittance (C + DY)/(1 + BY), where E, B, C and D are `ports[kind[node]]`.
    """
    somata = np.append(np.flatnonzero(parent < 0), len(parent))
    starts, points = release.shape[1], ports.shape[2]
    out = np.empty((len(somata) - 1, starts, points), np.complex128)
    largest = np.diff(somata).max()
    admittance = np.empty((largest, points), np.complex128)
    beyond = np.empty((largest, starts, points), np.complex128)  # transform of those who start further out
    crossing = np.empty(points, np.complex128)
    for tree in range(len(out)):
        soma, size = somata[tree], somata[tree + 1] - somata[tree]
        admittance[:size], beyond[:size] = 0, 0
        for node in range(size - 1, 0, -1):
            above, port = parent[soma + node] - soma, ports[kind[soma + node]]
            for i in range(points):
                Y = admittance[node, i]
                load = 1 + port[1, i] * Y
                inverse = load.conjugate() * (1 / (load.real**2 + load.imag**2))
                crossing[i] = port[0, i] * inverse
                admittance[above, i] += (port[2, i] + port[3, i] * Y) * inverse
            for start in range(starts):
                here = release[soma + node, start]
                for i in range(points):
                    beyond[above, start, i] += crossing[i] * (beyond[node, start, i] + here)
        for start in range(starts):
            for i in range(points):
                out[tree, start, i] = beyond[0, start, i]
    return out


@kernel
def sum_from_soma(parent: Array, amount: Array) -> Array:
    """For each node, the sum over the branches between it and the soma."""
    total = np.zeros(len(parent))
    for node in range(len(parent)):
        if parent[node] >= 0:
            total[node] = total[parent[node]] + amount[node]
    return total


@kernel
def sum_beyond(parent: Array, amount: Array) -> Array:
    """For each node, the sum over the branches further out."""
    total = np.zeros(len(parent))
    for node in range(len(parent) - 1, 0, -1):
        if parent[node] >= 0:
            total[parent[node]] += total[node] + amount[node]
    return total


class Ray(NamedTuple):
    """P(T > t) = Im ∫ (1 − E[exp(−sT)]) exp(st) d log s / π, along a ray from 0 into the left half-plane.

    A reversible walk has its poles on the negative axis, so the trapezoidal rule converges geometrically,
    and one short set of points serves times that span many decades.
    """

    s: Array
    step: float  # in log s

    @classmethod
    def covering(cls, earliest: float, latest: float, error: float, poles: float = math.pi) -> "Ray":
        """For times in that range. `poles` is the least angle at which the transform has any."""
        tilt = (poles - math.pi / 2) / 2
        step = 2 * math.pi * tilt / -math.log(error)
        reach = math.log(error) / -math.sin(tilt) / earliest
        size = np.exp(np.arange(math.log(error / latest), math.log(reach), step))
        return cls(size * np.exp(1j * (math.pi / 2 + tilt)), step)

    def survival(self, transform: Array, t: Array) -> Array:
        """[…, t] from […, s]."""
        return ((1 - transform) @ np.exp(np.outer(self.s, t))).imag * (self.step / math.pi)
