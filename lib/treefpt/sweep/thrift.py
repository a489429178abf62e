"""Thrift's compact protocol, in which Parquet's headers and footer are written. Only the writing half."""

from functools import lru_cache
from typing import Any

Struct = dict[int, Any]  # by the numbers of its fields, ascending and at most 15 apart


class Long(int):
    """A field of 64 bits; a plain `int` is one of 32."""


class Packed(bytes):
    """A struct that is encoded already."""


_TYPE_CODES = {int: 5, Long: 6, bytes: 8, list: 9, dict: 12, Packed: 12}


def varint(number: int) -> bytearray:
    """Seven bits a byte, the lowest first."""
    out = bytearray()
    while number > 127:
        out.append(number & 127 | 128)
        number >>= 7
    out.append(number)
    return out


@lru_cache(maxsize=1024)  # most numbers are codes, which come again and again
def zigzag(number: int) -> bytes:
    return bytes(varint(number << 1 ^ number >> 63))


def pack(struct: Struct) -> Packed:
    out = bytearray()
    _append(struct, out)
    return Packed(out)


def _append(value: Any, out: bytearray) -> None:
    kind = type(value)
    if kind is dict:
        previous = 0
        for number, field in value.items():
            out.append(number - previous << 4 | _TYPE_CODES[type(field)])
            if isinstance(field, int):
                out += zigzag(field)
            else:
                _append(field, out)
            previous = number
        out.append(0)
    elif kind is list:
        out.append(min(len(value), 15) << 4 | _TYPE_CODES[type(value[0])])
        if len(value) >= 15:
            out += varint(len(value))
        for entry in value:
            _append(entry, out)
    elif kind is bytes:
        out += varint(len(value)) + value
    else:
        out += value if kind is Packed else zigzag(value)
