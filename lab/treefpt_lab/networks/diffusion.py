"""Free diffusion along the branches of a tree, until the soma absorbs it."""

import numpy as np

from treefpt.base import values
from treefpt.model.chain import Continuum
from treefpt.model.table import invert_table
from treefpt.numerics.compiled import Array
from treefpt_lab.networks.branches import diffusion_ports, sum_beyond, sum_from_soma, transmit
from treefpt_lab.networks.graph import Graph, Start
from treefpt_lab.networks.ray import Ray
from treefpt_lab.networks.swc import Tracing

_CELLS = 10**6  # branches times points of the transform at once, which bounds the memory
_TABLE_STEP = 0.005  # in log t; between its entries the table of P(T > t) is good to 1e-6


class Diffusion(Graph, Continuum):
    """The branches are lines of equal thickness, and the tips reflect. Node 0 is the soma."""

    def __init__(self, parent: Array, length: Array, D: float | str) -> None:
        self.D = values.above(D, "diffusion")
        self.parent = np.array(parent, np.int64)
        self.length = np.array(length, float)
        self.size = len(parent)
        self.target = (0,)
        self.tips = np.setdiff1d(np.arange(1, self.size), parent)
        self.distance = sum_from_soma(self.parent, np.ones(self.size)).astype(np.int64)
        # Lengths for a coefficient of 1. A branch of no length gets a trace, so that times are positive.
        self._span = np.maximum(self.length, 1e-9 * self.length.mean()) / np.sqrt(self.D)

    @classmethod
    def of(cls, tracing: Tracing, D: float | str) -> "Diffusion":
        """On a reconstructed neuron."""
        return cls(tracing.parent, tracing.measured(tracing.length, "diffusion"), D)

    def __repr__(self) -> str:
        return f"<Diffusion: D = {self.D:g}, {self.size - 1} branches, {len(self.tips)} tips>"

    def laplace(self, u: Array, start: Start) -> Array:
        flat = np.asarray(u, complex).ravel()
        release = self.release(start)[:, None]
        out = np.ones(len(flat), complex)
        todo = np.flatnonzero(flat)
        chunk = max(_CELLS // self.size, 1)
        for first in range(0, len(todo), chunk):
            part = todo[first : first + chunk]
            ports = diffusion_ports(self._span, flat[part])
            out[part] = transmit(self.parent, np.arange(self.size), ports, release)[0, 0]
        return out.reshape(np.shape(u))

    def raw_moments(self, order: int, start: Start) -> Array:
        release = self.release(start)
        moments = self._moments(order)[:, release > 0] @ release[release > 0]
        return np.where(np.isnan(moments), np.inf, moments)

    def _moments(self, order: int) -> Array:
        """[k − 1, node] of E[T^k] = m_k, a polynomial on each branch that solves m_k″ = −k m_(k−1)."""
        out = np.empty((order, self.size))
        m = np.ones((1, self.size))  # [power, branch], in the share of the way from the branch's inner end
        with np.errstate(over="ignore", invalid="ignore"):
            for k in range(1, order + 1):
                source = k * self._span * m / np.arange(1, len(m) + 1)[:, None]  # ∫ k m from the inner end
                whole = source.sum(axis=0)
                slope = np.vstack([whole + sum_beyond(self.parent, whole), -source])
                rise = self._span * slope / np.arange(1, len(slope) + 1)[:, None]
                out[k - 1] = sum_from_soma(self.parent, rise.sum(axis=0))
                m = np.vstack([out[k - 1, self.parent], rise])
        return out

    def sample_times(self, n: int, rng: np.random.Generator, start: Start) -> Array:
        """By inverting a table of P(T > t), outside which less than 1e-15 of the walkers arrive."""
        nearest = sum_from_soma(self.parent, self._span)[self.release(start) > 0].min()
        earliest = nearest**2 / 150
        latest = 40 * self._moments(1).max()
        log_t = np.arange(np.log(earliest), np.log(latest), _TABLE_STEP)
        ray = Ray.covering(earliest, latest, 1e-10)
        survival = ray.survival(self.laplace(ray.s, start), np.exp(log_t))
        return np.exp(invert_table(log_t, survival, 1 - rng.random(n)))
