"""A user's file as text, in whichever encoding it was saved."""

from pathlib import Path

import charset_normalizer

# Numbers read alike in the other code pages, and detection among all of them garbles Western labels.
# UTF-16 needs its byte-order mark: without one, any text with Asian labels passes for it.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]
_ANY_MESS = 50  # a table of numbers looks like noise to a detector that expects prose


def check_file(path: Path, most_bytes: int) -> None:
    """Refuses a file that is missing, empty or too large."""
    if not path.is_file():
        raise ValueError(f"{path}: {'this is not a regular file' if path.exists() else 'no such file'}")
    if path.stat().st_size > most_bytes:
        raise ValueError(f"{path}: the file is larger than the limit of {most_bytes / 1e9:g} GB")
    if not path.stat().st_size:
        raise ValueError(f"{path}: the file is empty")


def read_text(path: Path, most_bytes: int) -> str:
    """The whole file, with a newline for every kind of line ending."""
    check_file(path, most_bytes)
    matches = charset_normalizer.from_path(path, threshold=_ANY_MESS, cp_isolation=_ENCODINGS)
    # The best comes first, but a few signs such as ≥ or − in UTF-8 can score better as Western letters.
    match = max(matches, key=lambda m: m.encoding == "utf_8" and m.multi_byte_usage > 0, default=None)
    text = path.read_text(match.encoding).removeprefix("\ufeff").rstrip("\0") if match else None
    if text is None or "\0" in text:
        raise ValueError(f"{path}: this is neither text nor a format that treefpt reads; save it as UTF-8")
    return text
