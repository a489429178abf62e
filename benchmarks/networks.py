"""The CPU time of large networks and SWC files. See docs/performance.md.

python benchmarks/networks.py [NODES…]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import sparse

from treefpt import Network, Walk

RNG = np.random.default_rng(1)


def linked(ends: np.ndarray) -> Network:
    links = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(ends.max() + 1,) * 2)
    links = links + links.T
    return Network(sparse.diags_array(1 / links.sum(axis=1)) @ links, 0)


def path(size: int, extra: int) -> Network:
    return linked(np.hstack([[np.arange(size - 1), np.arange(1, size)], RNG.integers(0, size, (2, extra))]))


def lattice(size: int) -> Network:
    node = np.arange(int(size**0.5) ** 2).reshape(int(size**0.5), -1)
    return linked(np.array([np.append(node[1:], node[:, 1:]), np.append(node[:-1], node[:, :-1])]))


def write_swc(file: Path, size: int) -> None:
    """One point in fifty begins a branch, from any earlier point."""
    ids = np.arange(1, size + 1)
    parent = np.where(RNG.random(size) < 0.02, RNG.integers(1, ids.clip(2)), ids - 1)
    parent[0] = -1
    columns = ids, np.where(ids == 1, 1, 3), *RNG.random((3, size)), np.ones(size), parent
    np.savetxt(file, np.transpose(columns), "%d %d %.3f %.3f %.3f %.1f %d")


def seconds(work: Callable[[], object]) -> str:
    begun, verdict = time.process_time(), ""
    try:
        work()
    except ValueError:
        verdict = ", refused"
    return f"{time.process_time() - begun:.2g} s{verdict}"


def row(size: int, file: Path) -> list[str]:
    networks = path(size, 0), path(size, size), path(size, size // 20), lattice(size)
    write_swc(file, size)
    return [
        *(seconds(Walk(network, start=1).mean) for network in networks),
        seconds(lambda: Walk(Network.from_swc(file)).sample(1000, 1)),
        seconds(lambda: Walk(Network.from_swc(file, diffusion=1)).sample(1000, 1)),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        row(3000, Path(folder, "cell.swc"))  # loads the kernels
        print("| Nodes | Path | As many links | A twentieth | Lattice | SWC, hops | SWC, diffusion |")
        for nodes in [int(float(word)) for word in sys.argv[1:]] or [10**4, 10**5, 10**6]:
            print(f"| {nodes:,} |", " | ".join(row(nodes, Path(folder, "cell.swc"))), "|", flush=True)
