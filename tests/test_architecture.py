"""Imports go one way. Those inside functions count too."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
FRONT_DOOR = {"treefpt", "treefpt.__main__", "treefpt.cli"}
ROOMS = ["sweep", "canvas", "identities", "inference", "model", "numerics", "base"]  # of lib, from the top

MODULES = {
    ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__"): path
    for top in (ROOT / "lib", ROOT / "lab")
    for path in top.glob("treefpt*/**/*.py")
}


def imported(path, annotations=True):
    """Every module that a file names; or only those that it may load, without `if TYPE_CHECKING`."""
    tree = ast.parse(path.read_text("utf-8"))
    if not annotations:
        tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING:")]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                assert node.module != "treefpt" or whole in MODULES or alias.name == "__version__", path
                yield whole if whole in MODULES else node.module


def graph(annotations=True):
    inside = MODULES.keys() - FRONT_DOOR
    return {module: inside.intersection(imported(MODULES[module], annotations)) for module in inside}


def floor(module):
    """The laboratory's tools stand above all the rooms of lib."""
    package, _, below = module.partition(".")
    return ROOMS.index(below.split(".")[0]) if package == "treefpt" else -1


def test_imports_go_down_the_rooms():
    upward = [(a, b) for a, others in graph().items() for b in others if floor(b) < floor(a)]
    assert not upward


def test_there_is_no_circle():
    assert len(list(graphlib.TopologicalSorter(graph(annotations=False)).static_order())) == len(graph())


def test_only_the_canvas_and_the_plots_import_matplotlib():
    loaded = {module: imported(path, annotations=False) for module, path in MODULES.items()}
    users = {module for module, names in loaded.items() if any(x.startswith("matplotlib") for x in names)}
    assert {module.split(".")[1] for module in users} == {"canvas", "plots"}


def test_help_and_the_config_wait_for_no_heavy_library():
    code = "import sys, treefpt.sweep.config, treefpt_lab.commands as c; c.parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"scipy.special", "pandas", "matplotlib", "pyarrow"} & set(loaded.split())
