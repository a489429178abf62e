"""Our Parquet writer, against four readers that share no code with it or with each other."""

import duckdb
import fastparquet
import numpy as np
import pandas as pd
import polars
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest

from treefpt.sweep.long_table import Column, LongTable

COLUMNS = [
    Column("L", "int32", "label"),
    Column("q", "float64", "label", nullable=True),
    Column("name", "text", "label"),
    Column("t", "int64", "array"),
    Column("x", "float64", "array"),
    Column("count", "int64", "count"),
    Column("arrived", "bool", "array"),
]
READERS = {
    "pandas": lambda path: pq.read_table(path, page_checksum_verification=True).to_pandas(),
    "polars": lambda path: polars.read_parquet(path).to_pandas(),
    "duckdb": lambda path: duckdb.read_parquet(str(path)).df(),
    "fastparquet": lambda path: fastparquet.ParquetFile(str(path)).to_pandas(),
}


def part(rng, L, size, bits):
    return {
        "L": L,
        "q": rng.choice([None, 0.5, 2**-10]),
        "name": str(rng.choice(["leaves", "zwei Anfänge"])),
        "t": np.sort(rng.integers(0, min(2**bits * size, 2**53), size, endpoint=True)),
        "x": rng.random(size),
        "count": rng.integers(1, 2 ** min(bits, 40), size, endpoint=True),
        "arrived": rng.random(size) < 0.9,
    }


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Every width of bits, and sizes on both sides of a byte, a block and a page."""
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("long") / "table.parquet"
    groups = [[part(rng, bits, size, bits) for size in (1, 2, 9, 512, 513, 514)] for bits in range(54)]
    groups += [[part(rng, 60, size, 2)] for size in (1, 8, 2**15, 2**15 + 1, 70_001)]
    with path.open("wb") as file:
        table = LongTable(file, COLUMNS)
        for parts in groups:
            table.add(parts, [len(each["t"]) for each in parts])
        table.finish({"note": "kept"})
    return path, pd.concat([pd.DataFrame(each).astype({"q": float}) for parts in groups for each in parts])


@pytest.mark.parametrize("reader", READERS)
def test_every_cell_comes_back(written, reader):
    path, expected = written
    found = READERS[reader](path)
    assert list(found) == list(expected)
    for name in expected:
        np.testing.assert_array_equal(found[name].to_numpy(), expected[name].to_numpy(), name)


def test_a_filter_skips_the_other_row_groups(written):
    path, expected = written
    [fragment] = pyarrow.dataset.dataset(path).get_fragments()
    assert len(fragment.split_by_row_group(pyarrow.dataset.field("L") == 7)) == 1
    assert len(pd.read_parquet(path, filters=[("q", "==", 0.5)])) == (expected.q == 0.5).sum()
    assert pq.read_schema(path).metadata == {b"note": b"kept"}
