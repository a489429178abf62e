"""The options of `treefpt fit`, checked. The config's `datasets` go through here too."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from treefpt.base import values
from treefpt.files.options import FileOptions

METHODS = ("mle", "ecf", "moments")
# The options that make each law known. The order is that of the law's arguments.
LAW_OPTIONS = {
    "none": (),
    "geometric": ("q",),
    "zeta": ("s",),
    "exponential": ("mean_wait",),
    "gamma": ("mean_wait", "shape"),
    "tabulated": ("probabilities",),
}
WAITING = ("auto", *(name for name in LAW_OPTIONS if name != "tabulated"))

Label = Callable[[str], str]  # how the user spelt an option
KnownLaw = tuple[str, tuple[Any, ...]]  # a family and its arguments


def known_law(options: Mapping[str, Any], label: Label) -> KnownLaw | None:
    checks: dict[str, Callable[[Any, str], Any]] = {
        "q": values.probability,
        "s": lambda value, name: values.above(value, name, 1.0),
        "mean_wait": values.above,
        "shape": values.above,
    }
    given = {
        key: check(values.parse_number(options[key], label(key)), label(key))
        for key, check in checks.items()
        if options.get(key) is not None
    }
    if (table := options.get("probabilities")) is not None:
        entries = table.split(",") if isinstance(table, str) else table
        given["probabilities"] = [values.parse_number(entry, label("probabilities")) for entry in entries]
    if not given:
        return None
    for family, keys in LAW_OPTIONS.items():
        if set(keys) == set(given):
            return family, tuple(given[key] for key in keys)
    if set(given) == {"shape"}:
        raise ValueError(f"{label('shape')} needs {label('mean_wait')} as well")
    raise ValueError(f"{' and '.join(map(label, given))} belong to different waiting laws; give one")


@dataclass(frozen=True)
class FitRequest:
    KEYS: ClassVar[tuple[str, ...]] = (
        *FileOptions.KEYS,
        "method",
        "waiting",
        "L",
        "p",
        "delay",
        "seed",
        "q",
        "s",
        "mean_wait",
        "shape",
        "probabilities",
    )

    files: FileOptions
    method: str
    waiting: str | KnownLaw
    L: tuple[int, int]
    p: tuple[float, float]
    delay: float | str
    seed: int

    @classmethod
    def of(cls, options: Mapping[str, Any], label: Label) -> "FitRequest":
        def get(key: str, default: Any) -> Any:
            return default if options.get(key) is None else options[key]

        waiting, law = get("waiting", "auto"), known_law(options, label)
        for key, value, choices in ("method", get("method", "mle"), METHODS), ("waiting", waiting, WAITING):
            if value not in choices:
                raise ValueError(f"{label(key)} must be one of {', '.join(choices)}, not {value!r}")
        if law and waiting not in ("auto", law[0]):
            raise ValueError(
                f"{label('waiting')} {waiting} contradicts the {law[0]} law that the other options give"
            )
        delay = get("delay", 0)
        if delay != "fit" and (delay := values.parse_number(delay, label("delay"))) < 0:
            raise ValueError(f"{label('delay')} must not be negative, as {delay:g} is")
        return cls(
            files=FileOptions.of(options, label),
            method=get("method", "mle"),
            waiting=law or waiting,
            L=values.depth_bounds(values.parse_bounds(get("L", "1:40"), label("L")), label("L")),
            p=values.bias_bounds(values.parse_bounds(get("p", "0:1"), label("p")), label("p")),
            delay=delay,
            seed=values.parse_whole(get("seed", 0), label("seed"), 0, 2**128),
        )
