"""Two waiting laws without a closed transform, for plugin.yaml. Neither formula needs to be normalised."""

from dataclasses import dataclass

import numpy as np

from treefpt import CustomLaw


@dataclass(frozen=True)
class LogNormal(CustomLaw):
    median: float
    sigma: float

    def pdf(self, t: np.ndarray) -> np.ndarray:
        return np.exp(-0.5 * (np.log(t / self.median) / self.sigma) ** 2) / t


@dataclass(frozen=True)
class StretchedExponential(CustomLaw):
    """In discrete time: waits of t = 1, 2, … steps."""

    tau: float
    beta: float

    def pmf(self, t: np.ndarray) -> np.ndarray:
        return np.exp(-((t / self.tau) ** self.beta))
