"""Being a guest in another workflow, which imports ours as a module."""

import difflib
from collections.abc import Collection, Mapping
from typing import Any

_MISSPELT = 0.75  # the likeness of two words; that of seed and sede


class LastResort(str):
    """A default target that gives way. Snakemake takes the next rule as the default while this is false."""

    def __bool__(self) -> bool:
        return False


def foreign_keys(config: Mapping[Any, Any], whole: Mapping[Any, Any], ours: Collection[str]) -> list[Any]:
    """The importer's own sections, if it hands us its `whole` config. None looks like a key of ours."""
    return [
        key
        for key in config
        if key in whole
        and whole[key] is config[key]
        and not difflib.get_close_matches(str(key).lower(), ours, 1, _MISSPELT)
    ]
