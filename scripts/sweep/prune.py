"""Deletes the files that the rule has listed, and the folders that this leaves empty."""

import contextlib
import sys
from pathlib import Path
from typing import Any

from treefpt.sweep.job import run


def main(snakemake: Any) -> None:
    for path in map(Path, snakemake.params.files):
        path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # the folder is not empty
            path.parent.rmdir()
        for stream in sys.stdout, sys.__stdout__:  # the log and the console
            print(f"prune: deleted {path}", file=stream, flush=True)


run(main, globals())
