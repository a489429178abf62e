"""The depth, bias and waiting law of a hidden tree, from first-passage times.

The model, the Fourier fit and the moments are those of F. H. Kreten, L. Santen and R. Shaebani (2025),
"Inferring Tree Structure with Hidden Traps from First Passage Times", arXiv:2511.22282. Docstrings call it
the paper.

`Walk` gives the arrival times of walkers on a `CayleyTree` or a `Network`, and `fit` goes the other way.
`identities` holds the paper's closed forms. These and the other names listed by `dir(treefpt)` keep working
in later releases; the modules below them are internal.

Examples
--------
>>> import treefpt
>>> tree = treefpt.CayleyTree(L=7, p=0.6)
>>> walks = [treefpt.Walk(tree, treefpt.Geometric(q=1 / 16), start) for start in (None, 1)]
>>> treefpt.fit([walk.histogram(10_000, rng=1) for walk in walks]).L
7
>>> round(treefpt.identities.mean_hops(10, 0.4), 2)
629.98
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from treefpt.base.installation import __version__ as __version__

# Names load on first use: `treefpt --help` and the Snakefile must not wait for SciPy and Arrow.
_HOMES = {
    "CayleyTree": "treefpt.model.cayley",
    "Walk": "treefpt.model.walk",
    "Geometric": "treefpt.model.waiting.geometric",
    "Zeta": "treefpt.model.waiting.zeta",
    "Tabulated": "treefpt.model.waiting.tabulated",
    "Exponential": "treefpt_lab.parts.gamma",
    "Gamma": "treefpt_lab.parts.gamma",
    "CustomLaw": "treefpt_lab.parts.custom",
    "Times": "treefpt.base.times",
    "read_histograms": "treefpt.sweep.histogram_files",
    "read_sweep": "treefpt.sweep.gather",
    "TwoPhase": "treefpt_lab.parts.two_phase",
    "MittagLeffler": "treefpt_lab.parts.mittag_leffler",
    "InverseGaussian": "treefpt_lab.parts.inverse_gaussian",
    "Diffusive": "treefpt_lab.parts.diffusive",
    "Network": "treefpt_lab.networks.network",
    "Signal": "treefpt_lab.observed.signal",
    "read_times": "treefpt_lab.reader.reader",
    "fit": "treefpt_lab.fitting.fit",
    "Fit": "treefpt_lab.fitting.result",
    "fit_groups": "treefpt_lab.study.study",
    "Study": "treefpt_lab.study.study",
    "plan": "treefpt_lab.robust.planning",
    "fit_arbor": "treefpt_lab.arbor.fit",
    "Arbor": "treefpt_lab.arbor.result",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from treefpt import identities as identities
    from treefpt.base.times import Times as Times
    from treefpt.model.cayley import CayleyTree as CayleyTree
    from treefpt.model.waiting.geometric import Geometric as Geometric
    from treefpt.model.waiting.tabulated import Tabulated as Tabulated
    from treefpt.model.waiting.zeta import Zeta as Zeta
    from treefpt.model.walk import Walk as Walk
    from treefpt.sweep.gather import read_sweep as read_sweep
    from treefpt.sweep.histogram_files import read_histograms as read_histograms
    from treefpt_lab.arbor.fit import fit_arbor as fit_arbor
    from treefpt_lab.arbor.result import Arbor as Arbor
    from treefpt_lab.fitting.fit import fit as fit
    from treefpt_lab.fitting.result import Fit as Fit
    from treefpt_lab.networks.network import Network as Network
    from treefpt_lab.observed.signal import Signal as Signal
    from treefpt_lab.parts.custom import CustomLaw as CustomLaw
    from treefpt_lab.parts.diffusive import Diffusive as Diffusive
    from treefpt_lab.parts.gamma import Exponential as Exponential
    from treefpt_lab.parts.gamma import Gamma as Gamma
    from treefpt_lab.parts.inverse_gaussian import InverseGaussian as InverseGaussian
    from treefpt_lab.parts.mittag_leffler import MittagLeffler as MittagLeffler
    from treefpt_lab.parts.two_phase import TwoPhase as TwoPhase
    from treefpt_lab.reader.reader import read_times as read_times
    from treefpt_lab.robust.planning import plan as plan
    from treefpt_lab.study.study import Study as Study
    from treefpt_lab.study.study import fit_groups as fit_groups


def __getattr__(name: str) -> Any:
    if name == "identities":
        return import_module("treefpt.identities")
    if name not in _HOMES:
        raise AttributeError(f"module 'treefpt' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "identities", "__version__"]
