"""The options of `treefpt fit`, checked. The config's `datasets` go through here too."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from treefpt.base import values
from treefpt.files.options import FileOptions
from treefpt.model.effects.sizes import Size, read_effects, read_size
from treefpt.model.parts import families, law_of, law_params
from treefpt.model.waiting.law import Law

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
    for name, size in (pair for entry in lists for pair in entry.items()):
        if sizes.setdefault(name, size) != size:
            raise ValueError(f"{label('effect')}: {name} is given twice, and differently")
    return sizes


@dataclass(frozen=True)
class FitRequest:
    KEYS: ClassVar[tuple[str, ...]] = (
        *FileOptions.KEYS,
        *("method", "waiting", "L", "p", "delay", "effect", "effects", "robust", "no_robust", "seed"),
        *law_params(),
    )

    files: FileOptions
    method: str
    waiting: str | Law
    L: tuple[int, int]
    p: tuple[float, float]
    effects: dict[str, Size]
    robust: bool
    seed: int

    @classmethod
    def of(cls, options: Mapping[str, Any], label: Label) -> "FitRequest":
        def get(key: str, default: Any, choices: tuple[Any, ...] = ()) -> Any:
            value = default if options.get(key) is None else options[key]
            if choices and value not in choices:
                raise ValueError(f"{label(key)} must be one of {', '.join(map(str, choices))}, not {value!r}")
            return value

        waiting = get("waiting", "auto", ("auto", *families()))
        return cls(
            files=FileOptions.of(options, label),
            method=get("method", "mle", METHODS),
            waiting=known_law(options, label, None if waiting == "auto" else waiting) or waiting,
            L=values.depth_bounds(get("L", "1:40"), label("L")),
            p=values.bias_bounds(get("p", "0:1"), label("p")),
            effects=named_effects(options, label),
            robust=get("robust", True, (True, False)) and not get("no_robust", False, (True, False)),
            seed=values.parse_whole(get("seed", 0), label("seed"), 0, 2**128),
        )

    @property
    def arguments(self) -> dict[str, Any]:
        """For `fit`."""
        same = {name: getattr(self, name) for name in ("method", "waiting", "L", "p", "robust")}
        return same | {
            "rng": self.seed,
            "effects": {name: "fit" if size is None else size for name, size in self.effects.items()},
        }
