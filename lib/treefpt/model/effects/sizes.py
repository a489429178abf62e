"""What a user may say about effects: for each, a known size, a pair of bounds, or that it is to be fitted."""

from collections.abc import Mapping
from typing import Any

from treefpt.model.parts import effect_named

Size = float | tuple[float, float] | None  # None: fitted


def read_effects(effects: Any, key: str = "effects") -> dict[str, Size]:
    """From a mapping, or from a list of `NAME`, `NAME=SIZE`, `NAME=LOW:HIGH` and mappings."""
    if not isinstance(effects, Mapping | str | list | tuple | set | None):
        raise TypeError(
            f"{key} must be a list of names, or map each to a size, a pair or 'fit'; not {effects!r}"
        )
    sizes: dict[str, Size] = {}
    for entry in [effects] if isinstance(effects, Mapping | str) else effects or []:
        name, sign, size = ("", "", "") if isinstance(entry, Mapping) else str(entry).partition("=")
        given = entry if isinstance(entry, Mapping) else {name.strip(): size if sign else "fit"}
        for name, size in given.items():
            if name in sizes:
                raise ValueError(f"{key}: {name} is given twice")
            sizes[name] = read_size(name, size, f"{key}: {name}", key)
    return sizes


def read_size(name: str, size: Any, label: str, key: str = "effects") -> Size:
    """`label` is how an error names the size, and `key` how it names an unknown effect."""
    effect = effect_named(name, key)
    if isinstance(size, str) and size.strip() == "fit":
        return None
    size = size.tolist() if hasattr(size, "tolist") else size  # NumPy's arrays and numbers
    ends = size.split(":") if isinstance(size, str) else size if isinstance(size, list | tuple) else [size]
    if len(ends) not in (1, 2):
        raise ValueError(f"{label} must be a number, a pair of bounds or 'fit', not {size!r}")
    # A bound may be an open end of the domain, such as a horizon above 0. No horizon is typed as inf.
    edges = (effect.absent, f"{effect.absent:g}", *([effect.param.domain.low] if len(ends) == 2 else []))
    low, high = (
        float(end) if end in edges else effect.param.check(end, label) for end in (ends[0], ends[-1])
    )
    if low > high:
        raise ValueError(f"{label}: the lower bound {low:g} is above the upper bound {high:g}")
    return low if low == high else (low, high)
