"""Files are written whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a hidden name beside `path`, which takes its place if the block succeeds."""
    final = Path(path).resolve()
    if final.exists() and not final.is_file():
        raise OSError(f"cannot write {path}: it is not a regular file")
    partial = final.with_name(f".{final.name[:50]}.{secrets.token_hex(4)}.partial")
    try:
        yield partial
        with partial.open("r+b") as file:  # Windows syncs only what is open for writing
            os.fsync(file.fileno())  # some file systems report a full disk only now
        partial.replace(final)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise OSError(f"cannot write {path}: {cause}") from error
    finally:
        with suppress(OSError):  # gone, or on Windows still open after an error that must not be hidden
            partial.unlink()
