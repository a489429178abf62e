"""No output replaces a file that is not recognisably an earlier output of the same kind."""

import re
from collections.abc import Iterable
from pathlib import Path

from treefpt.base.installation import DRAWN_BY

FORCE = "replace a file even if it is no earlier output of this kind"
# Measurements may have the same columns. The quotes, which no reader of tables minds, tell the two apart.
SIMULATED_HEADER = ("time", "start", '"arrived"')

_SIMULATED = re.compile(b"[,\t]".join(name.encode() for name in SIMULATED_HEADER))
_TABLE = re.compile(rb"[^\n]*[,\t]format_version[,\t]treefpt_version\r?\n")
_ENDS = 2**16  # bytes at either end of a file that are looked at


def check_output(option: str, path: str, inputs: Iterable[str | None], force: bool) -> None:
    """Refuses a place for `--out`, `--table` or `--plot` before the work, which may be long."""
    output = Path(path)
    if not output.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {output.parent}")
    if not output.is_file():
        return
    files = [Path(file).expanduser() for file in inputs if file]
    if any(file.exists() and output.samefile(file) for file in files):
        raise ValueError(f"{option} {path} would overwrite the input")
    if not (force or _is_earlier_output(option, output)):
        raise ValueError(
            f"{option} {path} would replace a file that is no earlier output of {option}. Give another name, "
            "or add --force"
        )


def _is_earlier_output(option: str, path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_ENDS)
        file.seek(max(path.stat().st_size - _ENDS, 0))
        tail = file.read()
    if not head:
        return True
    if option == "--plot":
        return DRAWN_BY.encode() in head + tail
    if option == "--table":
        return bool(_TABLE.match(head))
    return bool(_SIMULATED.match(head)) or (head.startswith(b"PAR1") and b'"command":"simulate"' in tail)
