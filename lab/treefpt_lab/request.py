"""The options of `treefpt fit`, checked. The config's `datasets` go through here too."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from treefpt.base import values
from treefpt.model.effects.sizes import Size, read_effects, read_size
from treefpt.model.parts import families, law_of, law_params
from treefpt.model.waiting.law import Law
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.study.design import StudyDesign

METHODS = ("mle", "ecf", "moments")

Label = Callable[[str], str]  # how the user spelt an option


def known_law(options: Mapping[str, Any], label: Label, waiting: str | None = None) -> Law | None:
    """The law whose parameters are among the options, if any are."""
    given = any(options.get(name) is not None for name in law_params())
    return law_of(options, waiting, label) if given else None


def named_effects(options: Mapping[str, Any], label: Label) -> dict[str, Size]:
    """From `effect`, its plural in a config, and `delay`."""
    lists = [read_effects(options.get(key), label(key)) for key in ("effect", "effects")]
    if options.get("delay") is not None:
        lists.append({"delay": read_size("delay", options["delay"], label("delay"))})
    sizes: dict[str, Size] = {}
    for entry in lists:
        for name, size in entry.items():
            if name in sizes and sizes[name] != size:
                raise ValueError(f"{label('effect')}: {name} is given twice, and differently")
        sizes |= entry
    return sizes


_OF_A_REGULAR_TREE = (
    *("method", "waiting", "L", "p", "delay", "effect", "effects", "robust", "no_robust", "seed"),
    *law_params(),
    *StudyDesign.KEYS,
)


def _split_share(options: Mapping[str, Any]) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    """The options with the law's `share`, which is a number; and with the study's, which are names."""
    given = options.get("share")
    entries = given if isinstance(given, list) else [given]
    names = [entry for entry in entries if isinstance(entry, str) and entry[:1].isalpha()]
    numbers = [entry for entry in entries if entry not in names]
    return {**options, "share": numbers[-1] if numbers else None}, {**options, "share": names}


def _arbor(options: Mapping[str, Any], label: Label) -> tuple[bool, float | None]:
    """Whether the tree is irregular, and the walkers' diffusion coefficient if they have one."""
    arbor = options.get("arbor")
    D = options.get("diffusion")
    if arbor not in (None, True, False) or (arbor is False and D is not None):
        raise ValueError(f"{label('arbor')} must be true or false, and true with diffusion; not {arbor!r}")
    if not arbor and D is None:
        return False, None
    for key in _OF_A_REGULAR_TREE:
        if options.get(key) is not None:
            raise ValueError(f"{label(key)} is for a regular tree; an arbor takes only the file options")
    return True, None if D is None else values.above(D, label("diffusion"))


@dataclass(frozen=True)
class FitRequest:
    """What to read, and how to fit it.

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

    KEYS: ClassVar[tuple[str, ...]] = (*FileOptions.KEYS, *_OF_A_REGULAR_TREE, "arbor", "diffusion")

    files: FileOptions
    arguments: dict[str, Any]
    study: StudyDesign
    arbor: bool
    diffusion: float | None

    @classmethod
    def of(cls, options: Mapping[str, Any], label: Label) -> "FitRequest":
        """From flags or a config's entry, where None is an option that was not given."""

        def get(key: str, default: Any, choices: tuple[Any, ...] = ()) -> Any:
            value = default if options.get(key) is None else options[key]
            if choices and value not in choices:
                raise ValueError(f"{label(key)} must be one of {', '.join(map(str, choices))}, not {value!r}")
            return value

        arbor, diffusion = _arbor(options, label)
        of_law, of_study = _split_share(options)
        waiting = get("waiting", "auto", ("auto", *families()))
        files = FileOptions(options, label)
        effects = named_effects(options, label)
        arguments = {
            "method": get("method", "mle", METHODS),
            "waiting": known_law(of_law, label, None if waiting == "auto" else waiting) or waiting,
            "L": values.depth_bounds(get("L", "1:40"), label("L")),
            "p": values.bias_bounds(get("p", "0:1"), label("p")),
            "effects": {name: "fit" if size is None else size for name, size in effects.items()},
            "robust": get("robust", True, (True, False)) and not get("no_robust", False, (True, False)),
            "rng": values.parse_whole(get("seed", 0), label("seed"), 0, 2**128),
        }
        return cls(files, arguments, StudyDesign.of(of_study, label), arbor, diffusion)
