"""What a user may say about effects: for each, a known size, a pair of bounds, or that it is to be fitted."""

from collections.abc import Callable, Mapping

import numpy as np

from treefpt.model.parts import effect_named

Size = float | tuple[float, float] | None  # None: fitted


def read_effects(effects: object, key: str = "effects") -> dict[str, Size]:
    """From a mapping, or from a list of `NAME`, `NAME=SIZE`, `NAME=LOW:HIGH` and mappings.

    If only a trap's size or only its level is given, the other is to be fitted.
    """
    if isinstance(effects, Mapping | str):
        effects = [effects]
    if not isinstance(effects, list | tuple | set | None):
        raise TypeError(
            f"{key} must be a list of names, or map each to a size, a pair or 'fit'; not {effects!r}"
        )
    sizes: dict[str, Size] = {}
    for entry in effects or []:
        for name, size in _as_mapping(entry).items():
            if name in sizes:
                raise ValueError(f"{key}: {name} is given twice")
            sizes[name] = read_size(name, size, f"{key}: {name}", key)
    for name, size in list(sizes.items()):
        effect = effect_named(name)
        if effect.partner and size != effect.absent:
            sizes.setdefault(effect.partner, None)
    return sizes


def named_effects(effects: object, delay: object, label: Callable[[str], str] = str) -> dict[str, Size | str]:
    """For each effect a size, a pair of bounds or "fit". A `delay` that is not None joins the `effects`."""
    sizes = read_effects(effects, label("effects"))
    if delay is not None:
        size = read_size("delay", delay, label("delay"))
        if sizes.setdefault("delay", size) != size:
            raise ValueError("delay is given twice among the effects, and differently")
    return {name: "fit" if size is None else size for name, size in sizes.items()}


def _as_mapping(entry: object) -> Mapping[str, object]:
    if isinstance(entry, Mapping):
        return entry
    name, equals, size = str(entry).partition("=")
    return {name.strip(): size if equals else "fit"}


def read_size(name: str, size: object, label: str, key: str = "effects") -> Size:
    """One effect's size. `label` is how an error names the size, and `key` how it names an unknown effect."""
    effect = effect_named(name, key)
    if isinstance(size, str) and size.strip() == "fit":
        return None
    ends = np.array(size.split(":") if isinstance(size, str) else size, dtype=object, ndmin=1).tolist()
    if len(ends) not in (1, 2):
        raise ValueError(f"{label} must be a number, a pair of bounds or 'fit', not {size!r}")
    outside_the_domain: list[object] = [effect.absent, f"{effect.absent:g}"]  # no horizon is typed as inf
    if len(ends) == 2:  # a bound may be an open end of the domain, such as a horizon above 0
        outside_the_domain.append(effect.param.domain.low)
    bounds = [float(end) if end in outside_the_domain else effect.param.check(end, label) for end in ends]
    low, high = bounds[0], bounds[-1]
    if low > high:
        raise ValueError(f"{label}: the lower bound {low:g} is above the upper bound {high:g}")
    return low if low == high else (low, high)
