"""Digests of the code that a job runs and of the files that it reads. They are among each rule's `params`.

Code is named by its path from the top of a package: a folder such as "treefpt/model", a file, or a pattern.
Whole folders are the rule, so that a new file counts without being listed.
"""

import ast
import hashlib
import json
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# These count only where they are named, and not as part of their folders.
_FIT_NUMERICS = [f"treefpt/numerics/{name}.py" for name in ("descent", "fourier", "squares")]
_FIT_TOOLS = [*_FIT_NUMERICS, "treefpt/base/settings.py"]
_LAB_PLOTS = ["treefpt_lab/*/plot.py", "treefpt_lab/output/page.py"]
_APART = [*_FIT_TOOLS, *_LAB_PLOTS, "treefpt/base/installation.py"]  # a new version number changes no result

_PARQUET = "treefpt/sweep/parquet.py"
TABLES = [_PARQUET, "treefpt/sweep/tables.py"]
MODEL = [_PARQUET, "treefpt/base", "treefpt/numerics", "treefpt/model", "treefpt/sweep/points.py"]
SAMPLERS = [*MODEL, "treefpt/sweep/histograms.py"]
ESTIMATORS = [*SAMPLERS, *_FIT_TOOLS, "treefpt/inference"]
STYLE = ["treefpt/canvas.py", "treefpt/treefpt.mplstyle"]
LAB = [*ESTIMATORS, "treefpt/sweep/histogram_files.py", "treefpt_lab"]
LAB_DRAWING = [*LAB, *_LAB_PLOTS, *STYLE]


def digest(*settings: object) -> str:
    """Sixteen hexadecimal digits that change whenever the settings do."""
    text = json.dumps(settings, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def checksum(path: str | Path) -> str | None:
    """The SHA-256 of a file's contents, or None if there is no such file."""
    if not Path(path).is_file():
        return None
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_of(name: str) -> list[Path]:
    """The source files that a name stands for. Nothing is imported."""
    package, _, below = name.partition("/")
    spec = find_spec(package)
    assert spec and spec.origin
    top = Path(spec.origin).parent
    if not (top / below).is_dir():
        return sorted(top.glob(below))
    return [file for file in sorted((top / below).rglob("[!.]*.py")) if not any(map(file.match, _APART))]


@cache
def source_digest(path: Path) -> str:
    """A digest of a Python or style file that ignores its comments, its docstrings and its layout."""
    if path.suffix == ".mplstyle":
        return digest(re.sub(r'(?<!")#.*', "", path.read_text("utf-8")).split())
    return digest(_outline(ast.parse(path.read_bytes(), path)))


def _outline(node: Any) -> Any:
    """A syntax tree as plain lists. Unlike ast.dump and ast.unparse, they agree between Python's versions."""
    if isinstance(node, list):
        return [_outline(each) for each in node if not _is_docstring(each)]
    if isinstance(node, ast.AST):
        fields = [[name, _outline(value)] for name, value in ast.iter_fields(node)]
        return [type(node).__name__, *(field for field in fields if field[1] not in (None, []))]
    return node


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


@cache
def code_digest(name: str) -> str:
    """The same for all the files that a name stands for."""
    return digest(*map(source_digest, files_of(name)))
