"""Flags and checks that several commands share. Those of laws and effects follow from their declarations."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from treefpt.model.parts import EFFECTS, LAWS, law_params


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def add_law_options(parser: argparse.ArgumentParser, title: str) -> None:
    group = parser.add_argument_group(title)
    for name, param in law_params().items():
        laws = ", ".join(law.name for law in LAWS.values() if param in law.params)
        group.add_argument(flag(name), metavar="TIME" if param.is_time else "X", help=f"{laws}: {param.help}")


def effects_table() -> str:
    return "effects:\n" + "\n".join(f"  {name:<16} {effect.param.help}" for name, effect in EFFECTS.items())


def refuse_overwriting(option: str, output: str | None, inputs: Iterable[str | None]) -> None:
    if (
        output
        and Path(output).exists()
        and any(Path(output).samefile(x) for x in inputs if x and Path(x).exists())
    ):
        raise ValueError(f"{option} {output} would overwrite the input")
