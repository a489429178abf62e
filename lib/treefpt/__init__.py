"""The depth, bias and waiting law of a hidden tree, from first-passage times."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use: `treefpt --help` and the Snakefile must not wait for SciPy and Arrow.
_HOMES = {
    "CayleyTree": "model.cayley",
    "Network": "model.network",
    "Walk": "model.walk",
    "Geometric": "model.waiting.geometric",
    "Zeta": "model.waiting.zeta",
    "Tabulated": "model.waiting.tabulated",
    "Exponential": "model.waiting.gamma",
    "Gamma": "model.waiting.gamma",
    "Times": "base.times",
    "Signal": "base.signal",
    "read_times": "files.reader",
    "read_histograms": "pipeline.batches",
    "fit": "inference.fit",
    "Fit": "inference.result",
    "fit_groups": "inference.study.fit",
    "Study": "inference.study.result",
    "TwoPhase": "model.waiting.two_phase",
    "MittagLeffler": "model.waiting.mittag_leffler",
    "plan": "inference.planning",
    "fit_arbor": "inference.arbor.fit",
    "Arbor": "inference.arbor.result",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from treefpt.base.signal import Signal as Signal
    from treefpt.base.times import Times as Times
    from treefpt.files.reader import read_times as read_times
    from treefpt.inference.arbor.fit import fit_arbor as fit_arbor
    from treefpt.inference.arbor.result import Arbor as Arbor
    from treefpt.inference.fit import fit as fit
    from treefpt.inference.planning import plan as plan
    from treefpt.inference.result import Fit as Fit
    from treefpt.inference.study.fit import fit_groups as fit_groups
    from treefpt.inference.study.result import Study as Study
    from treefpt.model.cayley import CayleyTree as CayleyTree
    from treefpt.model.network import Network as Network
    from treefpt.model.waiting.gamma import Exponential as Exponential
    from treefpt.model.waiting.gamma import Gamma as Gamma
    from treefpt.model.waiting.geometric import Geometric as Geometric
    from treefpt.model.waiting.mittag_leffler import MittagLeffler as MittagLeffler
    from treefpt.model.waiting.tabulated import Tabulated as Tabulated
    from treefpt.model.waiting.two_phase import TwoPhase as TwoPhase
    from treefpt.model.waiting.zeta import Zeta as Zeta
    from treefpt.model.walk import Walk as Walk
    from treefpt.pipeline.batches import read_histograms as read_histograms


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'treefpt' has no attribute {name!r}")
    return getattr(import_module(f"treefpt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
