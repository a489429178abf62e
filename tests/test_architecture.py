"""Imports go down only. Those inside functions count, and so do those that only annotations need."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FRONT_DOOR = {"treefpt", "treefpt.__main__", "treefpt.cli"}
# From the top. The folders of one layer do not import each other.
LAYERS = [
    *(
        [f"treefpt_lab.{folder}" for folder in layer.split()]
        for layer in (
            "commands",
            "trials",
            "study arbor",
            "fitting",
            "robust",
            "networks",
            "reader",
            "observed",
            "output",
            "parts",
        )
    ),
    *(
        [f"treefpt.{folder}" for folder in layer.split()]
        for layer in ("sweep", "paper canvas identities", "inference", "model", "numerics", "base")
    ),
]
LAYER_OF = {folder: number for number, layer in enumerate(LAYERS) for folder in layer}

MODULES = {
    ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__"): path
    for top in (ROOT / "lib", ROOT / "lab")
    for path in top.glob("treefpt*/**/*.py")
}


def imported(source):
    """Every module that this code names in an import, wherever that stands."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if whole in MODULES else node.module


IMPORTS = {module: set(imported(path.read_text("utf-8"))) for module, path in MODULES.items()}
INSIDE = {module: IMPORTS[module] & MODULES.keys() for module in MODULES.keys() - FRONT_DOOR}


def folder(module):
    return ".".join(module.split(".")[:2])


def test_lazy_imports_and_annotations_count():
    source = "if TYPE_CHECKING:\n    from a import A\ndef f():\n    from treefpt import paper"
    assert set(imported(source)) == {"a", "treefpt.paper"}


def test_every_file_has_a_layer_and_none_of_the_laboratory_lies_loose():
    assert {folder(module) for module in INSIDE} == {*LAYER_OF, "treefpt_lab"}
    assert [path.name for path in (ROOT / "lab" / "treefpt_lab").glob("*.py")] == ["__init__.py"]


def test_nothing_imports_the_front_door():
    assert not [module for module, others in INSIDE.items() if others & FRONT_DOOR]


def test_imports_go_down_the_layers():
    pairs = [(a, b) for a, others in INSIDE.items() for b in others if folder(a) != folder(b)]
    assert not [(a, b) for a, b in pairs if LAYER_OF[folder(b)] <= LAYER_OF[folder(a)]]


def test_no_files_form_a_circle():
    graphlib.TopologicalSorter(INSIDE).prepare()
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(INSIDE | {"treefpt.base.values": {"treefpt.base.times"}}).prepare()


def test_only_what_draws_imports_matplotlib():
    users = [module for module, names in IMPORTS.items() if any(x.startswith("matplotlib") for x in names)]
    assert {module.split(".")[-1] for module in users} == {"canvas", "page", "plot", "result", "study"}
    code = "import sys, treefpt; treefpt.Fit, treefpt.Study, treefpt.Arbor; print(*sys.modules)"
    assert "matplotlib" not in loaded_by(code)  # the results name it in annotations only


def loaded_by(code):
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_help_and_the_config_wait_for_no_heavy_library():
    code = "import sys, treefpt.sweep.config, treefpt_lab.commands as c; c.parser(); print(*sys.modules)"
    assert not {"scipy.special", "pandas", "matplotlib", "pyarrow"} & loaded_by(code)
