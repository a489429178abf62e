"""Imports go one way. Those inside functions count too."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

LIB = Path(__file__).parents[1] / "lib"
ROOMS = [
    "__main__",
    "cli",
    "pipeline",
    "identities",
    "inference",
    "plotting",
    "model",
    "files",
    "numerics",
    "base",
]

MODULES = {
    ".".join(path.relative_to(LIB / "treefpt").with_suffix("").parts).removesuffix(".__init__"): path
    for path in (LIB / "treefpt").rglob("*.py")
    if path != LIB / "treefpt" / "__init__.py"
}


def imported(module):
    """Every module that `module` names; ours without the package's name."""
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.removeprefix("treefpt.") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}".removeprefix("treefpt.")
                assert node.module != "treefpt" or whole in MODULES or whole == "__version__", (module, whole)
                yield whole if whole in MODULES else node.module.removeprefix("treefpt.")


def graph():
    return {module: {other for other in imported(module) if other in MODULES} for module in MODULES}


def room(module):
    return ROOMS.index(module.split(".")[0])


def test_imports_go_down_the_rooms():
    upward = [(a, b) for a, others in graph().items() for b in others if room(b) < room(a)]
    assert not upward


def test_there_is_no_circle():
    assert len(list(graphlib.TopologicalSorter(graph()).static_order())) == len(MODULES)


def test_only_plotting_imports_matplotlib():
    users = {module for module in MODULES if any(name.startswith("matplotlib") for name in imported(module))}
    assert {module.split(".")[0] for module in users} == {"plotting"}


def test_help_and_the_config_wait_for_no_heavy_library():
    code = "import sys, treefpt.cli, treefpt.pipeline.config; treefpt.cli.parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numba", "scipy", "pandas", "matplotlib", "pyarrow"} & set(loaded.split())
