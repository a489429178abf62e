"""Parquet's two ways to pack whole numbers into bits, with widths that suit the compression that follows.

The format leaves the widths to the writer. Zstandard codes whole bytes, so it comes close to the entropy
only if no value straddles two: widths below 8 are raised to 1, 2, 4 or 8.
"""

import numpy as np

from treefpt.numerics.compiled import Array, kernel
from treefpt.sweep.thrift import varint, zigzag

_BLOCK = 512  # differences that share a width


def packed_indices(index: Array) -> bytes:
    """RLE_DICTIONARY: places in a dictionary, as one bit-packed run."""
    groups, width = -(-len(index) // 8), max(_width(int(index.max())), 1)
    out = np.zeros(groups * width, np.uint8)
    _pack(index, width, out)
    return b"".join([bytes([width]), varint(groups << 1 | 1), out.data])


def packed_differences(numbers: Array) -> bytes:
    """DELTA_BINARY_PACKED, of numbers from 0 to 2^53."""
    out = np.empty(8 * (len(numbers) + _BLOCK), np.uint8)
    header = varint(_BLOCK) + varint(1) + varint(len(numbers)) + zigzag(int(numbers[0]))
    return b"".join([header, out[: _pack_differences(numbers, out)].data])


@kernel
def _width(largest: int) -> int:
    width = 0
    while largest >> width:
        width += 1
    return 4 if width == 3 else 8 if 4 < width < 8 else width


@kernel
def _pack(numbers: Array, width: int, out: Array) -> None:
    """`width` bits of each number, the lowest first. The common widths have loops that vectorise."""
    done = 0 if width > 8 else len(numbers) // 8 * 8
    if width == 8:
        for i in range(done):
            out[i] = numbers[i]
    elif width == 4:
        for i in range(done // 2):
            out[i] = numbers[2 * i] | numbers[2 * i + 1] << 4
    elif width == 2:
        for i in range(done // 4):
            out[i] = (
                numbers[4 * i] | numbers[4 * i + 1] << 2 | numbers[4 * i + 2] << 4 | numbers[4 * i + 3] << 6
            )
    else:
        done = 0
    size, bits, held = done * width // 8, 0, 0
    for number in numbers[done:]:
        bits, held = bits | number << held, held + width
        while held >= 8:
            out[size], size, bits, held = bits, size + 1, bits >> 8, held - 8
    if held:
        out[size] = bits


@kernel
def _pack_differences(numbers: Array, out: Array) -> int:
    """A block is its least difference, a width, and each one's excess. Returns the bytes used."""
    size, gaps = 0, np.empty(_BLOCK, np.int64)
    for first in range(0, len(numbers) - 1, _BLOCK):
        block = numbers[first : first + _BLOCK + 1]
        least = most = block[1] - block[0]
        for i in range(len(block) - 1):
            gaps[i] = block[i + 1] - block[i]
            least, most = min(least, gaps[i]), max(most, gaps[i])
        gaps[len(block) - 1 :] = least
        code = least << 1 ^ least >> 63  # as `zigzag`
        while code > 127:
            out[size], size, code = code & 127 | 128, size + 1, code >> 7
        width = _width(most - least)
        out[size], out[size + 1], size = code, width, size + 2
        if width:
            for i in range(_BLOCK):
                gaps[i] -= least
            _pack(gaps, width, out[size:])
            size += _BLOCK // 8 * width
    return size
