"""Waiting laws: the time that a walker spends at a node before each hop. `model.parts` lists them."""

from treefpt.model.waiting.geometric import Geometric
from treefpt.model.waiting.zeta import Zeta

__all__ = ["Geometric", "Zeta"]  # the paper's
