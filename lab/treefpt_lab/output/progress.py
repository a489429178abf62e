"""A line on the terminal that says how far a slow loop has come."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")

PATIENCE = 3.0  # seconds before anything is shown


def with_progress(items: Iterable[_Item], text: str) -> Iterator[_Item]:
    """The items, with their count so far in the place of `{}` in the text. The line is erased at the end."""
    began = time.monotonic()
    line = ""
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - began > PATIENCE and sys.stderr.isatty():
            line = text.format(done)
            print(line, end="\r", file=sys.stderr, flush=True)
    if line:
        print(" " * len(line), end="\r", file=sys.stderr, flush=True)
