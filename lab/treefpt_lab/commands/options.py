"""Flags and checks that several commands share. Those of laws and effects follow from their declarations."""

import argparse
from collections.abc import Mapping

from treefpt.model.parts import EFFECTS, LAW_PARAMS, LAWS

# The flags whose keys, in Python and in the config, are spelt otherwise.
_KEYS = {"--label": "labels", "--effect": "effects", "--no-robust": "robust"}

TARGET_FLAGS = {
    "--target LEVEL": "walkers end at one node of this level (0 is the root, which is the default)",
    "--children N": "the branches at each fork (default: 2)",
    "--toward root|target": "where a hop goes with the probability p (default: root)",
}


def flag(key: str) -> str:
    """An option as it is typed."""
    return next((name for name, own in _KEYS.items() if own == key), "--" + key.replace("_", "-"))


def add_flags(parser: argparse.ArgumentParser, title: str, flags: Mapping[str, str]) -> None:
    """Each flag as it is used, with its help: `--json` is a switch, and `--by COLUMN ...` may be repeated."""
    group = parser.add_argument_group(title, conflict_handler="resolve")
    for usage, about in flags.items():
        name, *value = usage.split()
        if value:
            action = "append" if "..." in value else "store"
            group.add_argument(name, dest=_KEYS.get(name), action=action, metavar=value[0], help=about)
        else:
            action = "store_false" if name.startswith("--no-") else "store_true"
            group.add_argument(name, dest=_KEYS.get(name), action=action, help=about)


def law_flags() -> dict[str, str]:
    """A flag for each parameter of each waiting law."""
    flags = {}
    for name, param in LAW_PARAMS.items():
        laws = ", ".join(law.name for law in LAWS.values() if param in law.params)
        flags[f"{flag(name)} {'TIME' if param.is_time else 'X'}"] = f"{laws}: {param.help}"
    return flags


def effects_table() -> str:
    """For the end of a command's help."""
    return "effects:\n" + "\n".join(f"  {name:<16} {effect.param.help}" for name, effect in EFFECTS.items())
