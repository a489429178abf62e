"""The decorators of the compiled kernels, and the array type.

A kernel is compiled on first use, and cached in `__pycache__` or in $NUMBA_CACHE_DIR. The cache watches only
the file that defines a kernel, so a kernel calls kernels of its own file alone.
"""

from typing import Any

import numba
from numpy.typing import NDArray

Array = NDArray[Any]

# Division by zero gives inf, as in NumPy.
kernel = numba.njit(cache=True, error_model="numpy", fastmath={"contract"})

# These may also add in any order, so that their sums vectorise. They must not rely on the rounding.
kernel_of_sums = numba.njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"})
