"""What a job records about itself: a digest of its `params`, and the files that it wrote.

The first shows a stale result where Snakemake has no record of it. The second tells our files from a user's.
"""

import os
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from treefpt.sweep.sources import checksum


@dataclass(frozen=True)
class Record:
    """A job: its rule, its first output, its log, and the digest of its `params` today."""

    rule: str
    result: str
    log: str
    parameters: str

    def __repr__(self) -> str:
        """As one of a later job's `params`, it must not change when the outdir is renamed."""
        return self.parameters

    def is_stale(self) -> bool:
        """Whether the result exists, and was made with other `params`. A table's metadata has them too."""
        from treefpt.sweep.parquet import stored  # the Snakefile must not wait for Arrow

        if not Path(self.result).exists():
            return False
        if self.result.endswith(".parquet"):
            return (stored(self.result, "provenance") or {}).get("parameters") != self.parameters
        return self.parameters not in _text(Path(self.log))


def refuse_stale(records: Iterable[Record]) -> None:
    """Raise a ValueError that names the rules to force, if any of these results is stale."""
    stale = {record.rule: record.result for record in records if record.is_stale()}
    if stale:
        raise ValueError(
            f"some results, such as {min(stale.values())}, were made with other settings, data or code; "
            f"to make them again, add --forcerun {' '.join(stale)}"
        )


def warn_of_stale(records: Iterable[Record]) -> None:
    """The same as a line on the console, for the end of a run."""
    try:
        refuse_stale(records)
    except ValueError as error:
        print(f"treefpt: {error}", file=sys.stderr)


def receipt(path: str | Path, log: str) -> str:
    """The line of a log that says that its job wrote this file. It holds if the folder is moved or copied."""
    return f"Wrote {os.path.relpath(path, Path(log).parent)} with SHA-256 {checksum(path)}"


def own_files(log: Path) -> list[Path]:
    """The files that are still as the job of this log wrote them, and the log. None if it is not a job's."""
    text = _text(log)
    if not re.match(r"Rule \w+ with parameters \w{16}\n", text):
        return []
    listed = re.findall(r"^Wrote (.+) with SHA-256 (\w{64})$", text, re.MULTILINE)
    written = {Path(os.path.normpath(log.parent / name)): then for name, then in listed}
    return [*(path for path, then in written.items() if checksum(path) == then), log]


def _text(log: Path) -> str:
    return log.read_text("utf-8", "replace") if log.is_file() else ""
