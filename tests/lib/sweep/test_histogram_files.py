"""The stored histograms, against readers that share no code with the writer or with each other."""

import duckdb
import fastparquet
import numpy as np
import pandas as pd
import polars
import pyarrow.dataset
import pytest

from treefpt import Times
from treefpt.sweep.histogram_files import HistogramFile, write_histograms
from treefpt.sweep.parquet import open_table
from treefpt.sweep.points import Point

READERS = {
    "pandas": pd.read_parquet,
    "polars": lambda path: polars.read_parquet(path).to_pandas(),
    "duckdb": lambda path: duckdb.read_parquet(str(path)).df(),
    "fastparquet": lambda path: fastparquet.ParquetFile(str(path)).to_pandas(),
}


def histogram(rng, size, bits, start):
    t = np.cumsum(rng.integers(1, 2**bits, size, endpoint=True))
    return Times(t, rng.integers(1, 1000, size), t < t[-1], start)


@pytest.fixture(scope="module", params=["geometric", "zeta"])
def written(tmp_path_factory, request):
    """Steps of every width up to 2^40, and one histogram of several pages."""
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("histograms") / "L01.parquet"
    law = (0.5, None) if request.param == "geometric" else (None, 1.5)
    drawn = {}
    for bits in range(1, 41):
        size = {1: 70_001}.get(bits, 150 if bits < 28 else 5)
        leaves, near = histogram(rng, size, bits, None), histogram(rng, 3, bits, 1)
        drawn[Point(bits, 0.5, *law)] = {"leaves": [leaves], "two_starts": [near]}
    write_histograms(path, drawn.items(), request.param, [], {"walkers": 1, "two_starts": 1})
    return path, drawn


@pytest.mark.parametrize("reader", READERS)
def test_every_cell_comes_back(written, reader):
    path, drawn = written
    found = READERS[reader](path)
    assert " ".join(found) == "L p q s replicate experiment start t count arrived"
    histograms = [(point, name, data[0]) for point in drawn for name, data in drawn[point].items()]
    for name in "t", "count", "arrived":
        expected = np.concatenate([getattr(times, name) for *_, times in histograms])
        np.testing.assert_array_equal(found[name], expected)
    assert found.L.tolist() == [point.L for point, _, times in histograms for _ in times.t]
    assert found.experiment.tolist() == [name for _, name, times in histograms for _ in times.t]
    assert (found.start.isna() == (found.experiment == "leaves")).all()


def test_a_point_is_read_alone(written):
    path, drawn = written
    with open_table(path) as file:
        for point, experiments in drawn.items():
            for name, [times] in HistogramFile(file).read(point).items():
                assert times.t.tolist() == experiments[name][0].t.tolist()
                assert times.n_censored == experiments[name][0].n_censored
    [fragment] = pyarrow.dataset.dataset(path).get_fragments()
    assert len(fragment.split_by_row_group(pyarrow.dataset.field("L") == 7)) == 1
