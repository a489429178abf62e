"""A model: a structure, a waiting law and effects. This is where their curve is put together."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from treefpt.model.chain import Chain, Continuum
from treefpt.model.curve import Curve
from treefpt.model.effects.effect import Effect, LevelEffect, RecordEffect
from treefpt.model.levels import Levels
from treefpt.model.parts import EFFECTS
from treefpt.model.passage import ChainPassage, ContinuumPassage
from treefpt.model.regular import RegularPassage
from treefpt.model.target import OffRootPassage, Target
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array
from treefpt.numerics.inverter import Inverter

# For each parameter by name, its value in each row. Only an effect on the record may have one entry for all.
# `p` is [row], or [row, level − 1].
Rows = Mapping[str, Array]


@dataclass(frozen=True)
class Model:
    """With no `structure`, each row is a regular tree. The law gives its family; the rows give its values."""

    law: Law
    effects: tuple[Effect, ...] = ()
    structure: Chain | Continuum | None = None
    target: Target | None = None  # on those regular trees; None is the root

    def curve(self, rows: Rows, start: Any, inverter: Inverter, end: float | None = None) -> Curve:
        """Of the times that are recorded from `start`, by someone who stops watching at `end`."""
        curve = self._passage(rows, start, inverter)
        for effect in self.effects:
            if isinstance(effect, RecordEffect):
                curve = effect.apply(curve, rows[effect.param.name], end)
        return curve

    def _passage(self, rows: Rows, start: Any, inverter: Inverter) -> Curve:
        if isinstance(self.structure, Continuum):
            return ContinuumPassage(self.structure, start, inverter)
        if self.structure is not None:
            return ChainPassage(self.structure, self.law, start, inverter)
        levels = plain = Levels(rows["L"], rows["p"].reshape(len(rows["L"]), -1), start)
        for effect in self.effects:
            if isinstance(effect, LevelEffect):
                levels = effect.apply(levels, rows[effect.param.name])
        columns = [rows[param.name] for param in self.law.params if param.search]
        if self.target:
            return OffRootPassage(levels, self.target, self.law, columns, inverter)
        return RegularPassage(levels, self.law, columns, levels is plain and plain.p.shape[1] == 1, inverter)

    def inverter(self, unit: float, size: int | None = None) -> Inverter:
        """One that suits this model's curves. `unit` is any time that scales with theirs."""
        if isinstance(self.structure, Continuum) or not self.law.discrete:
            return Inverter(0, unit, size)
        return Inverter((self.structure.period if self.structure else 2) * self.law.mode, unit, size)


def in_order(names: Collection[str]) -> tuple[Effect, ...]:
    """The effects of these names, in the order in which they act."""
    return tuple(effect() for name, effect in EFFECTS.items() if name in names) if names else ()
