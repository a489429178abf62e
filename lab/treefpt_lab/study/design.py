"""How a study's rows are grouped, and what is asked of the groups. Importing this loads nothing slow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from treefpt.model.parts import PARAMS


@dataclass(frozen=True)
class StudyDesign:
    """The options --by, --share, --compare and --paired, checked against each other."""

    KEYS: ClassVar[tuple[str, ...]] = ("by", "share", "compare", "paired")

    by: tuple[str, ...] = ()  # empty: no study, but one fit to all rows
    share: tuple[str, ...] = ()
    compare: str | None = None
    paired: bool = False

    @classmethod
    def of(cls, options: Mapping[str, object], label: Callable[[str], str] = str) -> "StudyDesign":
        """`label` gives an option's name as the user spelt it."""
        by, share, compare = (_names(options.get(key), label(key)) for key in ("by", "share", "compare"))
        paired = options.get("paired")
        for name in share:
            if name != "L" and name not in PARAMS:
                known = ", ".join(PARAMS)
                raise ValueError(f"{label('share')}: {name!r} is no parameter; they are L, {known}")
        if share and not by:
            raise ValueError(f"{label('share')} needs {label('by')}, which names the groups")
        if share and options.get("method") not in (None, "mle"):
            raise ValueError(f"{label('share')} needs the likelihood; use method 'mle'")
        if len(compare) > 1 or not set(compare) <= set(by):
            raise ValueError(
                f"{label('compare')} must be one of the columns given to {label('by')} "
                f"({', '.join(by) or 'there are none'}), not {', '.join(compare)!r}"
            )
        if paired not in (None, True, False):
            raise ValueError(f"{label('paired')} must be true or false, not {paired!r}")
        if paired and not (compare and len(by) > 1):
            raise ValueError(
                f"{label('paired')} needs {label('compare')}, and the cell or animal in {label('by')} too"
            )
        return cls(by, share, compare[0] if compare else None, bool(paired))


def _names(value: object, option: str) -> tuple[str, ...]:
    if value is None:
        return ()
    given = value if isinstance(value, list | tuple | set) else [value]
    if not all(isinstance(name, str | int) for name in given) or len(set(given)) < len(given):
        raise ValueError(f"{option} must be a name, or a list of different names, not {value!r}")
    return tuple(map(str, given))
