"""Flags and checks that several commands share. Those of laws and effects follow from their declarations."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from treefpt.model.parts import EFFECTS, LAWS, law_params


def flag(key: str) -> str:
    """An option as it is typed."""
    return "--" + key.replace("_", "-")


def add_law_options(parser: argparse.ArgumentParser, title: str) -> None:
    """A flag for each parameter of each waiting law."""
    group = parser.add_argument_group(title)
    for name, param in law_params().items():
        laws = ", ".join(law.name for law in LAWS.values() if param in law.params)
        group.add_argument(flag(name), metavar="TIME" if param.is_time else "X", help=f"{laws}: {param.help}")


def effects_table() -> str:
    """For the end of a command's help."""
    return "effects:\n" + "\n".join(f"  {name:<16} {effect.param.help}" for name, effect in EFFECTS.items())


def refuse_overwriting(option: str, output: str | None, inputs: Iterable[str | None]) -> None:
    """Raise if the output is one of the inputs, under whatever name."""
    if not output or not Path(output).exists():
        return
    if any(Path(output).samefile(file) for file in inputs if file and Path(file).exists()):
        raise ValueError(f"{option} {output} would overwrite the input")
