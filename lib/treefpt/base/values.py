"""Numbers as people type them, and checks that name the argument. Needs only the standard library."""

import difflib
import math
import re
from collections.abc import Collection, Iterable, Sequence
from numbers import Real
from typing import Any

FORMAT_VERSION = 1  # of every file that we write but the results of fits; see docs/formats.md
HORIZON = 2**53  # the last time that a float holds to the step
MAX_DEPTH = 100_000
MAX_FIT_DEPTH = 1000
MAX_WALKERS = 10**12

Range = float | str | Sequence[float | str]  # a fixed value, a pair of bounds, or the text "LO:HI"

_DECIMAL = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_TERM = re.compile(rf"\s*({_DECIMAL})\s*(?:(?:\^|\*\*)\s*(?:({_DECIMAL})|\(\s*({_DECIMAL})\s*\))\s*)?")


def parse_number(value: object, name: str) -> float:
    """Read `0.5`, `1e6`, `1/16`, `2^-3.5` or `1/2^4`. Nothing is evaluated as code."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return real(value, name)
    terms = [_TERM.fullmatch(part) for part in value.split("/")] if isinstance(value, str) else []
    if not 1 <= len(terms) <= 2 or not all(terms):
        raise ValueError(f"{name} must be a number such as 0.5, 1e6, 1/16 or 2^-3.5, not {value!r}")
    try:
        parts = [math.pow(float(term[1]), float(term[2] or term[3] or 1)) for term in terms if term]
        return real(parts[0] / parts[1] if len(parts) == 2 else parts[0], name)
    except (ArithmeticError, ValueError):
        raise ValueError(f"{name} must be a finite number, not {value!r}") from None


def parse_whole(value: object, name: str, least: int = 1, most: int = HORIZON) -> int:
    """Read a whole number; one written in digits alone never passes through a float."""
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,100}\s*", value):
        value = int(value)
    return whole(value if isinstance(value, int) else parse_number(value, name), name, least, most)


def real(value: object, name: str) -> float:
    """A finite number, or text for one. Unlike `parse_number`, it refuses other types with a TypeError."""
    if isinstance(value, str):
        return parse_number(value, name)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not abs(value) < 1.7e308:  # type: ignore[operator]
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def above(value: object, name: str, bound: float = 0.0) -> float:
    """A number greater than `bound`."""
    number = real(value, name)
    if number <= bound:
        raise ValueError(f"{name} must be greater than {bound:g}, not {number:.12g}")
    return number


def probability(value: object, name: str) -> float:
    """A number in (0, 1]."""
    number = real(value, name)
    if not 0 < number <= 1:
        raise ValueError(f"{name} must be in (0, 1], not {number:.12g}")
    return number


def whole(value: object, name: str, least: int = 1, most: int = HORIZON) -> int:
    """A whole number from `least` to `most`."""
    number = real(value, name)
    exact = value if isinstance(value, int) else int(number)
    if number != int(number) or not least <= exact <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most:,}, not {number:.12g}")
    return exact


def choice(value: object, name: str, choices: Sequence[Any]) -> Any:
    """One of the `choices`. None stands for the first, which is the default."""
    if value is not None and value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
    return choices[0] if value is None else value


def refuse_unknown_keys(given: Iterable[str], known: Collection[str], section: str) -> None:
    """Name the first key of a section that is not known, with the one that was probably meant."""
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(str(key), known, 1)
            hint = f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(known)}"
            raise ValueError(f"{section}.{key} is no key of the config; {hint}".removeprefix("."))


def start_level(value: object, name: str = "start") -> int | None:
    """A level, or None for the leaves, which may also be spelt `leaf`."""
    if value is None or (isinstance(value, str) and value.strip().lower() in ("leaf", "leaves")):
        return None
    try:
        return parse_whole(value, name, most=MAX_DEPTH)
    except ValueError:
        raise ValueError(f"{name} must be 'leaf' or a level from 1 up, not {value!r}") from None


def start_name(start: int | None) -> str:
    """In words."""
    return "the leaves" if start is None else f"level {start}"


def depth_bounds(value: object, name: str = "L") -> tuple[int, int]:
    """The least and the greatest depth to search, from a `Range`."""
    first, last = (whole(end, name, most=MAX_FIT_DEPTH) for end in _pair(value, name))
    return first, last


def bias_bounds(value: object, name: str = "p") -> tuple[float, float]:
    """The least and the greatest bias to search, from a `Range`."""
    first, last = _pair(value, name)
    return 0.0 if first == 0 else probability(first, name), probability(last, name)


def _pair(value: object, name: str) -> tuple[float, float]:
    """Search bounds; a single number is both. Text may give them as `LO:HI`."""
    ends: Sequence[object] = [value]
    if isinstance(value, str):
        ends = value.split(":")
    elif isinstance(value, list | tuple):
        ends = value
    if len(ends) not in (1, 2):
        raise ValueError(f"{name} must be a number or a pair of bounds, not {value!r}")
    first, last = parse_number(ends[0], name), parse_number(ends[-1], name)
    if first > last:
        raise ValueError(f"{name}: the lower bound {first:g} is above the upper bound {last:g}")
    return first, last


def check_format(version: object, path: object, newest: int = FORMAT_VERSION) -> None:
    """Refuses a stored file that a later release wrote in a format that this one does not know."""
    if parse_whole(version, f"{path}: format_version") > newest:
        raise ValueError(
            f"{path}: its format_version is {version}, newer than the {newest} that this treefpt "
            "reads; upgrade treefpt"
        )
