"""The front door of the `treefpt` command. The commands themselves are in `treefpt_lab.commands`."""

import atexit
import gc
import sys
from collections.abc import Sequence
from typing import NoReturn

from treefpt.base.installation import workflow_folder as workflow_folder


def main(argv: Sequence[str] | None = None) -> int:
    """Run one `treefpt` command in this process.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after `treefpt`. By default, those of the command line.

    Returns
    -------
    int
        The exit status: 0 for a result, and 2 for bad input.
    """
    from treefpt_lab import commands

    return commands.main(argv)


def console() -> NoReturn:
    """The installed command. Start-up is most of a fit's time, and sparing the collector saves a third."""
    gc.disable()  # imports make many objects and no garbage
    atexit.register(gc.freeze)
    sys.exit(main())
