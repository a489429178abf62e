"""Opening text in whichever encoding it was saved."""

import codecs
from pathlib import Path
from typing import TextIO

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def first_bytes(path: Path, most: int) -> bytes:
    """Of a file that exists, is not empty, and has at most `most` bytes."""
    if not path.is_file():
        raise ValueError(f"{path}: {'this is not a regular file' if path.exists() else 'no such file'}")
    if (size := path.stat().st_size) > most:
        raise ValueError(f"{path}: the file has {size / 1e9:.2g} GB, past the limit of {most / 1e9:g} GB")
    with path.open("rb") as file:
        head = file.read(1 << 16)
    if not head:
        raise ValueError(f"{path}: the file is empty")
    return head


def open_text(path: Path, head: bytes) -> TextIO:
    """Every kind of line ending reads as a newline."""
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if encoding is None and b"\0" in head.rstrip(b"\0"):
        odd, even = head[1::2].count(0), head[::2].count(0)
        if max(odd, even) < 0.4 * len(head):
            raise ValueError(f"{path}: this is neither text nor a format that treefpt reads")
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding is None:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(head)
            encoding = "utf-8-sig"
        except UnicodeDecodeError:
            encoding = "cp1252"
    return path.open(encoding=encoding, errors="replace")
