"""The options of `treefpt fit`, checked. The config's `datasets` go through here too.

None stands for an option that was not given. Importing this loads nothing slow.
"""

from collections.abc import Callable, Mapping
from typing import Any

from treefpt.base import values
from treefpt.model.effects.sizes import Size, read_effects, read_size
from treefpt.model.parts import PARAMS, families, law_of, law_params
from treefpt.model.waiting.law import Law
from treefpt_lab.reader.options import FileOptions

METHODS = ("mle", "ecf", "moments")

Label = Callable[[str], str]  # how the user spelt an option


def known_law(options: Mapping[str, Any], label: Label, waiting: str | None = None) -> Law | None:
    """The law whose parameters are among the options, if any are."""
    given = any(options.get(name) is not None for name in law_params())
    return law_of(options, waiting, label) if given else None


def named_effects(options: Mapping[str, Any], label: Label) -> dict[str, Size | str]:
    """From `effect`, `effects` and `delay`: for each a size, a pair of bounds or "fit"."""
    lists = [read_effects(options.get(key), label(key)) for key in ("effect", "effects")]
    if options.get("delay") is not None:
        lists.append({"delay": read_size("delay", options["delay"], label("delay"))})
    sizes: dict[str, Size] = {}
    for entry in lists:
        for name, size in entry.items():
            if sizes.setdefault(name, size) != size:
                raise ValueError(f"{name} is given twice among the effects, and differently")
    return {name: "fit" if size is None else size for name, size in sizes.items()}


def _choice(options: Mapping[str, Any], key: str, label: Label, choices: tuple[Any, ...]) -> Any:
    """The first of the choices is the default."""
    value = options.get(key)
    if value is not None and value not in choices:
        raise ValueError(f"{label(key)} must be one of {', '.join(map(str, choices))}, not {value!r}")
    return choices[0] if value is None else value


def _names(value: object, option: str) -> tuple[str, ...]:
    if value is None:
        return ()
    given = value if isinstance(value, list | tuple | set) else [value]
    if not all(isinstance(name, str | int) for name in given) or len(set(given)) < len(given):
        raise ValueError(f"{option} must be a name, or a list of different names, not {value!r}")
    return tuple(map(str, given))


class StudyDesign:
    """The options --by, --share, --compare and --paired. Without `by` all rows are one fit, and no study."""

    KEYS = ("by", "share", "compare", "paired")

    def __init__(self, options: Mapping[str, Any], label: Label = str) -> None:
        self.by, self.share, compare = (_names(options.get(key), label(key)) for key in self.KEYS[:3])
        self.compare = compare[0] if compare else None
        self.paired = _choice(options, "paired", label, (False, True))
        for name in self.share:
            if name != "L" and name not in PARAMS:
                known = ", ".join(PARAMS)
                raise ValueError(f"{label('share')}: {name!r} is no parameter; they are L, {known}")
        if self.share and not self.by:
            raise ValueError(f"{label('share')} needs {label('by')}, which names the groups")
        if self.share and options.get("method") not in (None, "mle"):
            raise ValueError(f"{label('share')} needs the likelihood; use method 'mle'")
        if len(compare) > 1 or not set(compare) <= set(self.by):
            columns = f"the columns given to {label('by')} ({', '.join(self.by) or 'there are none'})"
            raise ValueError(f"{label('compare')} must be one of {columns}, not {', '.join(compare)!r}")
        if self.paired and not (compare and len(self.by) > 1):
            needs = f"{label('compare')}, and the cell or animal in {label('by')} too"
            raise ValueError(f"{label('paired')} needs {needs}")


_OF_FIT = ("method", "waiting", "L", "p", "delay", "effect", "effects", "robust", "no_robust", "seed")
_OF_A_REGULAR_TREE = (*_OF_FIT, *law_params(), *StudyDesign.KEYS)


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
        self.arbor = _choice(given, "arbor", label, (False, True))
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

        waiting = _choice(given, "waiting", label, ("auto", *families()))
        robust = _choice(given, "robust", label, (True, False))
        self.arguments = {
            "method": _choice(given, "method", label, METHODS),
            "waiting": known_law(given, label, None if waiting == "auto" else waiting) or waiting,
            "L": values.depth_bounds(given.get("L", "1:40"), label("L")),
            "p": values.bias_bounds(given.get("p", "0:1"), label("p")),
            "effects": named_effects(given, label),
            "robust": robust and not _choice(given, "no_robust", label, (False, True)),
            "rng": values.parse_whole(given.get("seed", 0), label("seed"), 0, 2**128),
        }
