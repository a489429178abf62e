"""The waiting laws in a user's own files, which the config names under `plugins`."""

import ast
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from treefpt.model.parts import LAWS, register
from treefpt.model.waiting.law import Law
from treefpt.sweep.sources import digest

_PREFIX = "plugin_"  # of the names of their modules
# A law's fields become keys of a grid and columns of the tables, beside these.
_TAKEN = {"q", "s", "walkers", "second_start", "waiting", "estimators", "estimator", "method", "model"}
_TAKEN |= {"grids", "grid", "seed", "replicate", "warnings", "experiment", "start", "t", "count", "arrived"}


def load_plugins(files: Iterable[str]) -> dict[str, str]:
    """Run each file and register its laws. Return the file of each law, by the law's name.

    Raises
    ------
    ValueError
        With the file and the line, if a file is missing or broken.
    """
    homes: dict[str, str] = {}
    for file in dict.fromkeys(files):
        path = Path(file).expanduser()
        if not path.is_file():
            raise ValueError(f"plugins: there is no file {file}")
        law = None
        try:
            laws = _laws_in(path)
            for law in laws:
                _check(law, homes)
                homes[law.name] = file
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
            raise ValueError(f"plugins: {file}, line {_line(error, path, law)}: {cause}") from None
        if not laws:
            raise ValueError(f"plugins: {file} defines no subclass of treefpt.CustomLaw")
        register(*laws)
    return homes


def _laws_in(path: Path) -> list[type[Law]]:
    """Those that the file defines, unless their names begin with _. An import might use stale bytecode."""
    module = ModuleType(_PREFIX + digest(str(path)))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where `dataclass` looks for it
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    classes = dict.fromkeys(each for each in vars(module).values() if isinstance(each, type))
    own = [each for each in classes if each.__module__ == module.__name__]
    return [each for each in own if issubclass(each, Law) and not each.__name__.startswith("_")]


def _check(law: type[Law], homes: dict[str, str]) -> None:
    built_in = law.name in LAWS and not LAWS[law.name].__module__.startswith(_PREFIX)
    if built_in or law.name in homes:
        raise ValueError(f"there is already a law named {law.name}")
    for param in law.params:
        if param.name in _TAKEN:
            raise ValueError(f"{law.name}: the name {param.name!r} is taken; give that field another")
    law.example()  # which tries its formula


def _line(error: BaseException, path: Path, law: type[Law] | None) -> int | None:
    """Where the error arose in the file, or else where the law that we refuse begins."""
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
    ]
    if lines:
        return lines[-1]
    if law is None:
        return getattr(error, "lineno", None) or 1
    classes = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ClassDef)]
    return next((node.lineno for node in classes if node.name == law.__name__), 1)
