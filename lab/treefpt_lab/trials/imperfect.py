"""Imperfect experiments of many kinds, and how the plain model and the default fit fare on them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from treefpt.base.times import Times
from treefpt.inference.goodness import POOR_FIT
from treefpt.model.cayley import CayleyTree
from treefpt.model.experiment import TWO_STARTS, Experiment
from treefpt.model.waiting.geometric import Geometric
from treefpt.model.waiting.law import Law
from treefpt.model.walk import Walk
from treefpt_lab.fitting.fit import fit
from treefpt_lab.parts.gamma import Exponential, Gamma
from treefpt_lab.parts.mittag_leffler import MittagLeffler
from treefpt_lab.parts.two_phase import TwoPhase

Rng = np.random.Generator
Kind = Callable[[CayleyTree, int, Rng], list[Times]]  # from a tree and the walkers a start, to both starts
WAIT = Exponential(1.0)
DEPTHS = range(4, 11)
_BIAS_SCATTER = 0.03


def _record(experiment: Experiment, n: int, rng: Rng) -> list[Times]:
    return [experiment.record(n, start, rng) for start in TWO_STARTS]


def _with(law: Law = WAIT, cutoff: float | None = None, **ranges: tuple[float, float]) -> Kind:
    """Effects with sizes drawn from these ranges.

    A loss rate, a horizon and the cutoff are against the mean time from the leaves; other times, the wait.
    """

    def kind(tree: CayleyTree, n: int, rng: Rng) -> list[Times]:
        mean = Walk(tree, WAIT).mean()
        units = {"loss": 1 / mean, "loss_counted": 1 / mean, "horizon": mean}
        sizes = {name: rng.uniform(*ends) * units.get(name, 1) for name, ends in ranges.items()}
        return _record(Experiment(tree, law, sizes, cutoff and cutoff * mean), n, rng)

    return kind


def _either(one: Kind, other: Kind) -> Kind:
    def kind(tree: CayleyTree, n: int, rng: Rng) -> list[Times]:
        chosen = one if rng.random() < 0.5 else other
        return chosen(tree, n, rng)

    return kind


def _signed(name: str, least: float, most: float) -> Kind:
    """One effect, of either sign."""
    return _either(_with(WAIT, None, **{name: (least, most)}), _with(WAIT, None, **{name: (-most, -least)}))


def _uneven_bias(tree: CayleyTree, n: int, rng: Rng) -> list[Times]:
    biases = rng.normal(tree.p, _BIAS_SCATTER, tree.L - 1).tolist()
    return _record(Experiment(CayleyTree(tree.L, biases), WAIT), n, rng)


def _two_biases(tree: CayleyTree, n: int, rng: Rng) -> list[Times]:
    """Two populations, recorded as one."""
    biases = np.add(tree.p, (-_BIAS_SCATTER, _BIAS_SCATTER))
    halves = [_record(Experiment(CayleyTree(tree.L, p), WAIT), n // 2, rng) for p in biases]
    return [Times(np.append(one.t, other.t), start=one.start) for one, other in zip(*halves, strict=True)]


KINDS: dict[str, Kind] = {
    "clean": _with(),
    "clean, in steps": _with(Geometric(0.25)),
    "memory": _signed("memory", 0.2, 0.6),
    "memory_entering": _signed("memory_entering", 0.2, 0.6),
    "bias_slope": _signed("bias_slope", 0.3, 0.8),
    "wait_slope": _signed("wait_slope", 0.4, 0.9),
    "leaf_wait": _signed("leaf_wait", 0.5, 1.2),
    "spill": _with(spill=(0.1, 0.3)),
    "spread": _with(spread=(0.2, 0.5)),
    "loss": _with(loss=(0.2, 0.8)),
    "loss_counted": _with(cutoff=4, loss_counted=(0.1, 0.4)),
    "background": _with(cutoff=4, background=(0.01, 0.05)),
    "jitter": _with(jitter=(0.2, 0.6)),
    "delay": _with(delay=(0.2, 1.5)),
    "blind": _with(blind=(0.2, 1.0)),
    "horizon": _with(horizon=(1.5, 3)),
    "gamma": _either(_with(Gamma(1, 0.7)), _with(Gamma(1, 2))),
    "two_phase": _with(TwoPhase(1, 0.1, 8)),
    "mittag_leffler": _with(MittagLeffler(1, 0.85)),
    "uneven bias": _uneven_bias,
    "two biases": _two_biases,
    "uneven speed": _with(uneven_speed=(0.2, 0.2)),
    "spill and loss": _with(spill=(0.1, 0.2), loss=(0.2, 0.5)),
}


def experiment(seed: int, kind: str, walkers: int, repeat: int) -> tuple[CayleyTree, list[Times]]:
    """The true tree, and half the walkers from each start."""
    number = list(KINDS).index(kind)
    rng = np.random.default_rng([seed, number, walkers, repeat])
    tree = CayleyTree(DEPTHS[(number + repeat) % len(DEPTHS)], rng.uniform(0.48, 0.62))
    return tree, KINDS[kind](tree, walkers // 2, rng)


def score(L: int, data: list[Times]) -> dict[str, Any]:
    """An answer has `missed` if L is outside its set, and is `wrong` if it also passes its fit test."""
    result = fit(data)
    row: dict[str, Any] = {"L": L}
    for name, answer in ("plain", result.plain), ("robust", result):
        assert answer.L_set is not None and answer.gof_pvalue is not None
        missed = L not in answer.L_set
        row[f"{name}_missed"] = missed
        row[f"{name}_wrong"] = missed and answer.gof_pvalue > POOR_FIT
        row[f"{name}_size"] = len(answer.L_set)
        row[f"{name}_exact"] = answer.L == L
    return row | {"effect_called": bool(result.robust and result.robust.effects)}
