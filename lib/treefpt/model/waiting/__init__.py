"""Waiting laws: the time that a walker spends at a node before each hop."""

from treefpt.model.waiting.gamma import Exponential, Gamma
from treefpt.model.waiting.geometric import Geometric, NoWaiting
from treefpt.model.waiting.law import Law
from treefpt.model.waiting.tabulated import Tabulated
from treefpt.model.waiting.zeta import Zeta

# The laws that `fit` knows by name, simplest first. A fit replaces the parameters given here.
FAMILIES: dict[str, Law] = {
    law.name: law for law in (NoWaiting(), Geometric(0.5), Zeta(2.0), Exponential(1.0), Gamma(1.0, 1.0))
}

__all__ = ["FAMILIES", "Exponential", "Gamma", "Geometric", "Law", "NoWaiting", "Tabulated", "Zeta"]
