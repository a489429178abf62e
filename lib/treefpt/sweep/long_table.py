"""A Parquet writer for long tables whose labels seldom change: the sweep's 10^9 rows.

Arrow's writer needs every cell in memory, and visits each. Here a label costs the same for any number of
rows. Only encodings that all common readers know are used. The numbered fields are those of
parquet.thrift, in the format's specification.
"""

import struct
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa

from treefpt import __version__
from treefpt.numerics.compiled import Array
from treefpt.sweep.packing import packed_differences, packed_indices
from treefpt.sweep.thrift import Long, Packed, Struct, pack, varint

_TYPES = {"bool": 0, "int32": 1, "int64": 2, "float64": 5, "text": 6}
_PLAIN, _RLE, _DELTA, _DICTIONARY = 0, 3, 5, 8  # encodings
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2
_UNCOMPRESSED, _ZSTD = 0, 6
_CODEC = pa.Codec("zstd", 1)
_PAGE = 2**15  # rows; within it the numbers are alike enough to share a code
_WIDE = 2**28  # fastparquet misreads larger differences, without a word
_SMALL = 256  # counts below this are their own place in the dictionary


class Column(NamedTuple):
    name: str
    type: str  # a key of _TYPES
    holds: str  # a `label` for a whole part; a `count`, mostly small; or an `array`, ascending if whole
    nullable: bool = False


class _Chunk(NamedTuple):
    """A column of one row group, encoded."""

    pages: list[tuple[int, int, bytes]]  # each one's encoding, rows and bytes
    dictionary: tuple[int, bytes] | None = None
    statistics: Struct | None = None


class LongTable:
    def __init__(self, file: BinaryIO, columns: Sequence[Column]) -> None:
        self._file, self._columns = file, columns
        self._groups: list[Packed] = []
        self._rows, self._place = 0, file.write(b"PAR1")

    def add(self, parts: Sequence[Mapping[str, Any]], sizes: Sequence[int]) -> None:
        """One row group. A part gives each column a label or an array, and has `sizes[i]` rows."""
        rows, start, described = sum(sizes), self._place, []
        for column in self._columns:
            cells: list[Any] = [part.get(column.name) for part in parts]
            if column.holds == "label":
                described.append(self._write(column, _labels(column, cells, sizes), rows, _UNCOMPRESSED))
            else:
                encode = _counts if column.holds == "count" else _arrays
                described.append(self._write(column, encode(column, cells), rows, _ZSTD))
        self._groups.append(pack({1: described, 2: Long(self._place - start), 3: Long(rows)}))
        self._rows += rows

    def finish(self, metadata: Mapping[str, str]) -> None:
        schema: list[Struct] = [{4: b"schema", 5: len(self._columns)}]
        for column in self._columns:
            utf8 = {6: 0} if column.type == "text" else {}
            schema.append({1: _TYPES[column.type], 3: int(column.nullable), 4: column.name.encode()} | utf8)
        pairs = [{1: key.encode(), 2: text.encode()} for key, text in metadata.items()]
        writer = f"treefpt version {__version__}".encode()
        orders: list[Struct] = [{1: {}}] * len(self._columns)  # by type; without it readers ignore statistics
        footer = pack({1: 2, 2: schema, 3: Long(self._rows), 4: self._groups, 5: pairs, 6: writer, 7: orders})
        self._file.write(footer + struct.pack("<I", len(footer)) + b"PAR1")

    def _write(self, column: Column, chunk: _Chunk, rows: int, codec: int) -> Struct:
        """Returns the chunk's description, for the footer."""
        start, raw = self._place, 0
        if chunk.dictionary:
            size, data = chunk.dictionary
            raw += self._page(_DICTIONARY_PAGE, {7: {1: size, 2: _PLAIN}}, data, codec)
        first = self._place
        for encoding, size, data in chunk.pages:
            raw += self._page(_DATA_PAGE, {5: {1: size, 2: encoding, 3: _RLE, 4: _RLE}}, data, codec)
        encodings = sorted({_PLAIN, _RLE, *(encoding for encoding, _, _ in chunk.pages)})
        about = {1: _TYPES[column.type], 2: encodings, 3: [column.name.encode()]}
        about |= {4: codec, 5: Long(rows), 6: Long(raw), 7: Long(self._place - start), 9: Long(first)}
        if chunk.dictionary:
            about[11] = Long(start)
        if chunk.statistics:
            about[12] = chunk.statistics
        return {2: Long(0), 3: about}

    def _page(self, kind: int, details: Struct, data: bytes, codec: int) -> int:
        """Returns its size before compression."""
        body = _CODEC.compress(data) if codec else data
        checksum = (zlib.crc32(body) ^ 2**31) - 2**31  # as a signed number
        header = pack({1: kind, 2: len(data), 3: len(body), 4: checksum} | details)
        self._place += self._file.write(header) + self._file.write(body)
        return len(header) + len(data)


def _labels(column: Column, labels: Sequence[Any], sizes: Sequence[int]) -> _Chunk:
    """Runs of places in a dictionary. With the statistics, readers skip the groups that a filter excludes."""
    runs = [(label, varint(size << 1)) for label, size in zip(labels, sizes, strict=True)]
    known = sorted(set(labels) - {None})
    data = b""
    if column.nullable:
        defined = b"".join(run + bytes([label is not None]) for label, run in runs)
        data = struct.pack("<I", len(defined)) + defined
    statistics: Struct = {
        3: Long(sum(size for label, size in zip(labels, sizes, strict=True) if label is None))
    }
    if not known:
        return _Chunk([(_PLAIN, sum(sizes), data)], None, statistics)
    data += b"\x08" + b"".join(run + bytes([known.index(label)]) for label, run in runs if label is not None)
    if column.type == "text":
        entries = [label.encode() for label in known]
        dictionary = b"".join(struct.pack("<I", len(entry)) + entry for entry in entries)
    else:
        entries = [np.array(label, column.type).tobytes() for label in known]
        dictionary = b"".join(entries)
    statistics |= {5: entries[-1], 6: entries[0]}
    return _Chunk([(_DICTIONARY, sum(sizes), data)], (len(known), dictionary), statistics)


def _pages(arrays: Sequence[Array]) -> list[Array]:
    return [array[first : first + _PAGE] for array in arrays for first in range(0, len(array), _PAGE)]


def _counts(column: Column, arrays: Sequence[Array]) -> _Chunk:
    pages = _pages(arrays)
    places = {i: (page >= _SMALL).nonzero()[0] for i, page in enumerate(pages) if page.max() >= _SMALL}
    large = np.unique(np.concatenate([pages[0][:0], *(pages[i][where] for i, where in places.items())]))
    for i, where in places.items():
        pages[i] = index = pages[i].copy()
        index[where] = _SMALL + large.searchsorted(index[where])
        index.flags.writeable = False  # as the counts of a `Times` are, or Numba would compile twice
    dictionary = np.append(np.arange(_SMALL), large).astype(column.type)
    encoded = [(_DICTIONARY, len(page), packed_indices(page)) for page in pages]
    return _Chunk(encoded, (len(dictionary), dictionary.tobytes()))


def _arrays(column: Column, arrays: Sequence[Array]) -> _Chunk:
    if column.type == "bool":
        flags = np.concatenate(arrays)
        return _Chunk([(_PLAIN, len(flags), np.packbits(flags, bitorder="little").tobytes())])
    pages = []
    for page in _pages(arrays):
        close = _close_together(page) if column.type == "int64" else 0
        if close:
            pages.append((_DELTA, close, packed_differences(page[:close])))
        if close < len(page):
            pages.append((_PLAIN, len(page) - close, page[close:].astype(column.type).tobytes()))
    return _Chunk(pages)


def _close_together(ascending: Array) -> int:
    """How many numbers come before the first wide gap."""
    if ascending[-1] - ascending[0] < _WIDE:
        return len(ascending)
    wide = np.flatnonzero(np.diff(ascending) >= _WIDE)
    return int(wide[0]) + 1 if len(wide) else len(ascending)
