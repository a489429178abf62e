"""Every waiting law and effect, by name. A new one is added here, and nowhere else."""

from collections.abc import Callable, Mapping

from treefpt.base.parameters import Param
from treefpt.model.cayley import P
from treefpt.model.effects import on_levels, on_record
from treefpt.model.effects.effect import Effect
from treefpt.model.waiting.diffusive import Diffusive
from treefpt.model.waiting.gamma import Exponential, Gamma
from treefpt.model.waiting.geometric import Geometric, NoWaiting
from treefpt.model.waiting.law import Law
from treefpt.model.waiting.mittag_leffler import MittagLeffler
from treefpt.model.waiting.tabulated import Tabulated
from treefpt.model.waiting.two_phase import TwoPhase
from treefpt.model.waiting.zeta import Zeta

# Simplest first.
_LAWS: tuple[type[Law], ...] = (
    NoWaiting,
    Geometric,
    Zeta,
    Tabulated,
    Exponential,
    Diffusive,
    Gamma,
    TwoPhase,
    MittagLeffler,
)
# In the order in which they act.
_EFFECTS: tuple[type[Effect], ...] = (
    on_levels.Memory,
    on_levels.MemoryEntering,
    on_levels.BiasSlope,
    on_levels.WaitSlope,
    on_levels.LeafWait,
    on_levels.Spill,
    on_levels.Spread,
    on_record.UnevenSpeed,
    on_record.Loss,
    on_record.LossCounted,
    on_record.Delay,
    on_record.Jitter,
    on_record.Blind,
    on_record.Horizon,
    on_record.Background,
)
LAWS = {law.name: law for law in _LAWS}
EFFECTS = {effect.param.name: effect for effect in _EFFECTS}


def law_params() -> dict[str, Param]:
    """The parameters of all laws."""
    return {param.name: param for law in LAWS.values() for param in law.params}


PARAMS = {P.name: P} | law_params() | {name: effect.param for name, effect in EFFECTS.items()}


def families() -> dict[str, type[Law]]:
    """The laws that a fit can be asked for by name."""
    return {name: law for name, law in LAWS.items() if law.fittable()}


def effect_named(name: object, key: str = "effects") -> Effect:
    """The effect of this name. An error names the option `key`."""
    if not isinstance(name, str) or name not in EFFECTS:
        raise ValueError(f"{key}: {name!r} is no effect; they are {', '.join(EFFECTS)}")
    return EFFECTS[name]()


def law_of(
    values: Mapping[str, object], waiting: str | None = None, label: Callable[[str], str] = str
) -> Law:
    """The law whose parameters `values` gives, among other keys. `label` spells a key as the user did.

    Without `waiting` it is the simplest law that has those parameters.
    """
    if waiting is not None and waiting not in LAWS:
        raise ValueError(f"{label('waiting')} must be one of {', '.join(LAWS)}, not {waiting!r}")
    given = [name for name in law_params() if values.get(name) is not None]
    spelt = " and ".join(map(label, given))
    possible = [law for law in LAWS.values() if {param.name for param in law.params}.issuperset(given)]
    if not possible:
        raise ValueError(f"{spelt} belong to different waiting laws; give one")
    law = LAWS[waiting] if waiting else min(possible, key=lambda law: len(law.params))
    if law not in possible:
        raise ValueError(f"{label('waiting')} {waiting} contradicts {spelt}")
    missing = [label(param.name) for param in law.params if param.name not in given]
    if missing:
        subject = spelt or f"{law.name} waiting"
        raise ValueError(f"{subject} needs {' and '.join(missing)} as well")
    return law(*(param.check(values[param.name], label(param.name)) for param in law.params))
