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

# These count only where they are named, and not as part of their folders.
_FIT_TOOLS = [
    "treefpt/base/settings.py",
    *(f"treefpt/numerics/{x}.py" for x in ("descent", "fourier", "squares")),
]
LAB_PLOTS = ["treefpt_lab/*/plot.py", "treefpt_lab/output/page.py"]
_APART = [*_FIT_TOOLS, *LAB_PLOTS, "treefpt/base/installation.py"]  # a new version number changes no result

TABLES = ["treefpt/sweep/parquet.py", "treefpt/sweep/tables.py"]
MODEL = [
    "treefpt/base",
    "treefpt/numerics",
    "treefpt/model",
    "treefpt/sweep/points.py",
    "treefpt/sweep/parquet.py",
]
SAMPLERS = [*MODEL, "treefpt/sweep/histograms.py"]
ESTIMATORS = [*SAMPLERS, *_FIT_TOOLS, "treefpt/inference"]
STYLE = ["treefpt/canvas.py", "treefpt/treefpt.mplstyle"]
LAB = [*ESTIMATORS, "treefpt/sweep/histogram_files.py", "treefpt_lab"]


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
    text = path.read_text("utf-8")
    if path.suffix == ".mplstyle":
        return digest(re.sub(r'(?<!")#.*', "", text).split())
    tree = ast.parse(text, path)
    _drop_docstrings(tree)
    return digest(ast.unparse(tree))  # unlike ast.dump, this agrees between versions of Python


def _drop_docstrings(node: ast.Module | ast.ClassDef | ast.FunctionDef) -> None:
    if ast.get_docstring(node, clean=False) is not None:
        del node.body[0]
    for child in node.body:
        if isinstance(child, ast.ClassDef | ast.FunctionDef):
            _drop_docstrings(child)


@cache
def code_digest(name: str) -> str:
    """The same for all the files that a name stands for."""
    return digest(*map(source_digest, files_of(name)))
