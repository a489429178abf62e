"""Passage times on trees, by one sweep from the tips inward.

A tree is an array `parent`, which lists parents before their children and has −1 for the soma. A branch is
named by the node at its far end. Several trees may follow each other in one array.
"""

import numpy as np

from treefpt.numerics.compiled import Array, kernel


def diffusion_ports(length: Array, s: Array) -> Array:
    """[branch, E B C D, s] for diffusion with a coefficient of 1: sech kl, tanh kl / k, k tanh kl and 1."""
    k = np.sqrt(s)
    fall = np.expm1(-2 * k * length[:, None])
    tanh = -fall / (2 + fall)
    sech = 2 * np.exp(-k * length[:, None]) / (2 + fall)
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
    somata = np.flatnonzero(parent < 0)
    ends = np.append(somata[1:], len(parent))
    starts, points = release.shape[1], ports.shape[2]
    out = np.zeros((len(somata), starts, points), np.complex128)
    for tree, soma in enumerate(somata):
        size = ends[tree] - soma
        admittance = np.zeros((size, points), np.complex128)
        crossing = np.empty((size, points), np.complex128)
        forks = np.zeros(size, np.bool_)
        for node in range(size - 1, 0, -1):
            above, port = parent[soma + node] - soma, ports[kind[soma + node]]
            forks[above] = True
            if forks[node]:
                _load(port, admittance[node], crossing[node], admittance[above])
            else:  # at a tip, Y = 0
                for i in range(points):
                    crossing[node, i] = port[0, i]
                    admittance[above, i] += port[2, i]
        for node in range(1, size):  # outward, each crossing becomes the whole way to the soma
            whole, above = crossing[node], parent[soma + node] - soma
            for i in range(points if above else 0):
                whole[i] *= crossing[above, i]
            for start in range(starts):
                share = release[soma + node, start]
                if share:
                    total = out[tree, start]
                    for i in range(points):
                        total[i] += complex(share * whole[i].real, share * whole[i].imag)
    return out


@kernel
def _load(port: Array, Y: Array, crossing: Array, above: Array) -> None:
    """Sets one branch's `crossing`, and adds its admittance to that of the node `above`."""
    E, B, C, D = port[0], port[1], port[2], port[3]
    for i in range(len(Y)):
        load = 1 + B[i] * Y[i]
        norm = 1 / (load.real * load.real + load.imag * load.imag)
        inverse = complex(load.real * norm, -load.imag * norm)
        crossing[i] = E[i] * inverse
        above[i] += (C[i] + D[i] * Y[i]) * inverse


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
