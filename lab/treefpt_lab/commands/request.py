"""The options of `treefpt fit`, checked. The config's `datasets` go through here too.

None stands for an option that was not given. Importing this loads nothing slow.
"""

from collections.abc import Callable, Mapping
from typing import Any

from treefpt.base import values
from treefpt.base.settings import METHODS
from treefpt.model.effects.sizes import named_effects
from treefpt.model.parts import LAW_PARAMS, families, law_of
from treefpt.model.target import Target
from treefpt.model.waiting.law import Law
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.study.design import StudyDesign

Label = Callable[[str], str]  # how the user spelt an option


def known_law(options: Mapping[str, Any], label: Label, waiting: str | None = None) -> Law | None:
    """The law whose parameters are among the options, if any are."""
    given = any(options.get(name) is not None for name in LAW_PARAMS)
    return law_of(options, waiting, label) if given else None


TARGET_KEYS = ("target", "children", "toward")


def target_of(options: Mapping[str, Any], label: Label) -> Target | None:
    """The node that the walkers must reach; None for the root."""
    level, children, toward = map(options.get, TARGET_KEYS)
    return Target.of(level, children, toward, list(map(label, TARGET_KEYS)))


_OF_FIT = ("method", "waiting", "L", "p", "delay", "effects", "robust", "seed", *TARGET_KEYS)
_OF_A_REGULAR_TREE = (*_OF_FIT, *LAW_PARAMS, *StudyDesign.KEYS)


class FitRequest:
    """What to read, and how to fit it; from flags or from a config's entry.

    Attributes
    ----------
    files : FileOptions
    arguments : dict
        For `fit`.
    study : StudyDesign
        The groups, if each is fitted alone.
    arbor, diffusion
        Whether the tree is irregular, and the argument of `fit_arbor`.
    """

    KEYS = (*FileOptions.KEYS, *_OF_A_REGULAR_TREE, "arbor", "diffusion")

    def __init__(self, options: Mapping[str, Any], label: Label) -> None:
        given = {key: value for key, value in options.items() if value is not None}

        def choice(key: str, *choices: object) -> Any:
            return values.choice(given.get(key), label(key), choices)

        self.arbor = choice("arbor", False, True)
        self.diffusion = None
        if "diffusion" in given:
            if given.get("arbor") is False:
                raise ValueError(f"{label('arbor')} must be true with {label('diffusion')}")
            self.arbor = True
            self.diffusion = values.above(given["diffusion"], label("diffusion"))
        for key in _OF_A_REGULAR_TREE:
            if self.arbor and key in given:
                raise ValueError(f"{label(key)} is for a regular tree; an arbor takes only the file options")
        self.files = FileOptions(given, label)

        # Among the entries of `share`, names are the study's, and a number is the parameter of a law.
        shares = given["share"] if isinstance(given.get("share"), list) else [given.get("share")]
        names = [entry for entry in shares if isinstance(entry, str) and entry[:1].isalpha()]
        numbers = [entry for entry in shares if entry not in names]
        self.study = StudyDesign(given | {"share": names}, label)
        given["share"] = numbers[-1] if numbers else None

        waiting = choice("waiting", "auto", *families())
        self.arguments = {
            "method": choice("method", *METHODS),
            "waiting": known_law(given, label, None if waiting == "auto" else waiting) or waiting,
            "L": values.depth_bounds(given["L"], label("L")) if "L" in given else None,
            "p": values.bias_bounds(given.get("p", "0:1"), label("p")),
            "effects": named_effects(given.get("effects"), given.get("delay"), label),
            "robust": choice("robust", True, False),
            "rng": values.parse_whole(given.get("seed", 0), label("seed"), 0, 2**128),
        }
        target = target_of(given, label) or Target(0)
        if "target" in given:
            self.arguments |= {"target": target.level, "children": target.children, "toward": target.toward}


def dataset_files(spec: Mapping[str, Any]) -> list[str]:
    """The files of an entry, which may name one or a list."""
    files = spec["files"] if isinstance(spec["files"], list) else [spec["files"]]
    return list(map(str, files))


def dataset_request(name: str, spec: Mapping[str, Any]) -> FitRequest:
    """Check the entry `name` of the config's `datasets`. Its files need not exist yet."""
    values.refuse_unknown_keys(spec, [*FitRequest.KEYS, "json", "plot"], f"datasets.{name}")
    return FitRequest({**spec, "files": dataset_files(spec)}, lambda key: f"datasets.{name}.{key}")
