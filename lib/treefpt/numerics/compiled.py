"""The decorators of the compiled kernels, and the array type.

A kernel is compiled on first use, and cached in `__pycache__` or in $NUMBA_CACHE_DIR. The cache watches only
the file that defines a kernel, so a kernel calls kernels of its own file alone.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Array = NDArray[Any]


def _compiler(*fastmath: str) -> Callable[[Callable[..., Any]], Any]:
    """Numba's cache notices neither a new NumPy, whose samplers it copies, nor new options.

    It names its files after the function's qualified name, so both are made part of that name.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        function.__qualname__ = "_".join([function.__qualname__, *fastmath, *np.__version__.split(".")[:2]])
        return numba.njit(cache=True, error_model="numpy", fastmath=set(fastmath))(function)

    return decorate


# Division by zero gives inf, as in NumPy.
kernel = _compiler("contract")

# These may also add in any order, so that their sums vectorise. They must not rely on the rounding.
kernel_of_sums = _compiler("contract", "reassoc")


class _CacheLock(event.Listener):
    """Extends Numba's compiler lock from the threads of a process to all processes that share the cache.

    Numba holds that lock while it looks a kernel up, compiles it and stores it. So one process compiles, and
    the others wait and then load its work.
    """

    def __init__(self, folder: str) -> None:
        self.descriptor = os.open(os.path.join(folder, "compiling.lock"), os.O_RDWR | os.O_CREAT, 0o666)
        self.depth = 0
        os.lockf(self.descriptor, os.F_LOCK, 0)  # fails now, if the file system has no locks
        os.lockf(self.descriptor, os.F_ULOCK, 0)

    def on_start(self, _: event.Event) -> None:
        self.depth += 1
        if self.depth == 1:
            os.lockf(self.descriptor, os.F_LOCK, 0)

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            os.lockf(self.descriptor, os.F_ULOCK, 0)


if os.getenv("TREEFPT_LOCK_CACHE"):  # the workflow sets it for its jobs
    with suppress(OSError):
        event.register("numba:compiler_lock", _CacheLock(kernel(lambda: None).stats.cache_path))
