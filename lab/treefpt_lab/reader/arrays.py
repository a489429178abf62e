"""Between Arrow and NumPy. Arrow's own ways, `array` and `to_numpy`, load pandas, which takes 0.3 s."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


def to_numpy(array: pa.Array) -> NDArray[Any]:
    """Of numbers or booleans. A null becomes NaN, or False."""
    if pa.types.is_boolean(array.type):
        return to_numpy(array.cast(pa.uint8())) == 1
    if not array.null_count:
        return np.from_dlpack(array)
    found = np.full(len(array), np.nan)
    found[to_numpy(array.is_valid())] = np.from_dlpack(array.drop_null())
    return found


def to_arrow(array: NDArray[Any]) -> pa.Array:
    """Of numbers or booleans."""
    data = np.packbits(array, bitorder="little") if array.dtype == bool else np.ascontiguousarray(array)
    return pa.Array.from_buffers(pa.from_numpy_dtype(array.dtype), len(array), [None, pa.py_buffer(data)])


def from_texts(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def to_texts(array: pa.Array) -> list[str]:
    """Without the space around them. A null is empty."""
    return [(text or "").strip() for text in array.cast(pa.string()).to_pylist()]


def distinct(array: pa.Array) -> tuple[list[str], NDArray[Any]]:
    """The different cells as text, in order of appearance, and for each cell its place among them."""
    coded = pc.dictionary_encode(array, null_encoding="encode")
    return to_texts(coded.dictionary), to_numpy(coded.indices)


def matching(array: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return to_numpy(pc.match_substring_regex(array, pattern))
