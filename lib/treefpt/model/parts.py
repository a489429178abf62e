"""The registry of waiting laws and effects, by name.

It begins with the laws that the paper's rules use. The first question that those cannot answer loads all
others, from the entry points `treefpt.parts` of the installed packages.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib.metadata import entry_points
from typing import TypeVar

from treefpt.base.parameters import Param
from treefpt.model.cayley import P
from treefpt.model.effects.effect import Effect
from treefpt.model.waiting.geometric import Geometric, NoWaiting
from treefpt.model.waiting.law import Law
from treefpt.model.waiting.tabulated import Tabulated
from treefpt.model.waiting.zeta import Zeta

_Entry = TypeVar("_Entry")


class Registry(Mapping[str, _Entry]):
    """A mapping that loads the installed parts when a name is missing, or when a loop gets past the rest."""

    def __init__(self, **entries: _Entry) -> None:
        self.entries = entries

    def __getitem__(self, name: str) -> _Entry:
        if name not in self.entries:
            _load_installed()
        return self.entries[name]

    def __iter__(self) -> Iterator[str]:
        known = list(self.entries)
        yield from known
        _load_installed()
        yield from list(self.entries)[len(known) :]

    def __len__(self) -> int:
        _load_installed()
        return len(self.entries)


LAWS: Registry[type[Law]] = Registry()  # simplest first
EFFECTS: Registry[type[Effect]] = Registry()  # in the order in which they act
LAW_PARAMS: Registry[Param] = Registry()
PARAMS: Registry[Param] = Registry(p=P)  # of the tree, the laws and the effects


def register(*parts: type[Law] | type[Effect]) -> None:
    """Make these laws and effects known by their names, and their parameters too."""
    for part in parts:
        if issubclass(part, Law):
            LAWS.entries[part.name] = part
            for param in part.params:
                LAW_PARAMS.entries[param.name] = PARAMS.entries.setdefault(param.name, param)
        else:
            EFFECTS.entries[part.param.name] = part
            PARAMS.entries[part.param.name] = part.param


@cache
def _load_installed() -> None:
    for entry in entry_points(group="treefpt.parts"):
        register(*entry.load())


register(NoWaiting, Geometric, Zeta, Tabulated)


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
    named = [name for name, value in values.items() if name not in ("L", "p") and value is not None]
    given = [name for name in named if name in LAW_PARAMS]
    spelt = " and ".join(map(label, given))

    def has_them(law: type[Law]) -> bool:
        return {param.name for param in law.params}.issuperset(given)

    simplest = next(filter(has_them, LAWS.values()), None)
    if simplest is None:
        raise ValueError(f"{spelt} belong to different waiting laws; give one")
    law = LAWS[waiting] if waiting else simplest
    if not has_them(law):
        raise ValueError(f"{label('waiting')} {waiting} contradicts {spelt}")
    missing = [label(param.name) for param in law.params if param.name not in given]
    if missing:
        subject = spelt or f"{law.name} waiting"
        raise ValueError(f"{subject} needs {' and '.join(missing)} as well")
    return law(*(param.check(values[param.name], label(param.name)) for param in law.params))
