"""Questions put to all cells of a column of text at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from treefpt_lab.reader.names import plain

HEAD = 1000  # rows from which the header and the roles are told

Mask = NDArray[np.bool_]
Indices = NDArray[np.integer]
Floats = NDArray[np.float64]


class Labels(NamedTuple):
    """A column as its different cells, and each row's place among them."""

    texts: list[str]
    codes: Indices

    @classmethod
    def of(cls, column: pa.ChunkedArray) -> "Labels":
        """In order of appearance."""
        texts = pc.unique(column)
        return cls(
            texts.to_pylist(), pc.index_in(column, texts).to_numpy().astype(np.min_scalar_type(len(texts)))
        )

    def folded(self, spellings: dict[str, str]) -> "Labels":
        """With the texts that differ only in letter case as one, under the spelling that came first."""
        alike = [spellings.setdefault(plain(text), text) for text in self.texts]
        texts, codes = np.unique(alike, return_inverse=True)
        return Labels(texts.tolist(), codes.astype(self.codes.dtype)[self.codes])

    def where(self, test: Callable[[str], object]) -> Mask:
        """The rows whose text passes a test."""
        return np.array([bool(test(text)) for text in self.texts], bool)[self.codes]


def matching(column: pa.ChunkedArray, pattern: str) -> Mask:
    """The cells in which a regular expression is found."""
    return pc.match_substring_regex(column, pattern).to_numpy(zero_copy_only=False)


def is_filled(column: pa.ChunkedArray) -> Mask:
    """The cells that are not empty."""
    return pc.not_equal(column, "").to_numpy()
