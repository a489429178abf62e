"""Which rows of a table form a group, and what is asked of the groups. Importing this loads nothing slow."""

from collections.abc import Callable, Mapping
from typing import Any

from treefpt.base import values
from treefpt.model.parts import PARAMS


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

    def __init__(self, options: Mapping[str, Any], label: Callable[[str], str] = str) -> None:
        self.by, self.share, compare = (_names(options.get(key), label(key)) for key in self.KEYS[:3])
        self.compare = compare[0] if compare else None
        self.paired = values.choice(options.get("paired"), label("paired"), (False, True))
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
