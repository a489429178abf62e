"""The decorator of every compiled kernel, and the array type.

Numba's cache watches only the file that defines a kernel, so a kernel calls kernels of its own file alone.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Division by zero gives inf, as in NumPy."""
    return cast(_Function, _Kernel(function, {"contract"}))


def kernel_of_sums(function: _Function) -> _Function:
    """A kernel that may add in any order, so that its sums vectorise. It must not rely on their rounding."""
    return cast(_Function, _Kernel(function, {"contract", "reassoc"}))


class _Kernel:
    """Stands in until its first call, so that importing a law or an effect does not wait for Numba."""

    def __init__(self, function: Any, liberties: set[str]) -> None:
        self.function, self.liberties, self.compiled = function, liberties, None
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:
            names = self.function.__globals__
            for name, entry in list(names.items()):  # all of the file's kernels, since they call each other
                if isinstance(entry, _Kernel) and entry.function.__globals__ is names:
                    names[name] = entry.compiled = _compile(entry.function, entry.liberties)
        return self.compiled(*arguments)  # type: ignore[misc]


def _compile(function: Any, liberties: set[str]) -> Any:
    import numba

    compiled = numba.njit(error_model="numpy", fastmath=liberties, no_cfunc_wrapper=True)(function)
    with contextlib.suppress(RuntimeError, OSError):  # no folder for a cache can be written
        compiled._cache = _forgiving_cache()(function)
    return compiled


@functools.cache
def _forgiving_cache() -> Any:
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        """Numba lets any error of its cache through. A damaged or full one should only cost time."""

        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)
            except Exception:
                with contextlib.suppress(OSError):
                    self.flush()  # an empty index, which the next save can add to
                return None

        def save_overload(self, *arguments: Any) -> None:
            with contextlib.suppress(Exception):
                super().save_overload(*arguments)

    return ForgivingCache
