"""Our Parquet tables: their metadata, and reading them with a clear error."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from treefpt import __version__
from treefpt.base.atomic import whole_file
from treefpt.base.values import FORMAT_VERSION, check_format
from treefpt.sweep.provenance import provenance

PathLike = str | os.PathLike[str]

_REMEDY = "delete it and run again"


def metadata(settings: Mapping[str, Any]) -> dict[str, str]:
    return {
        "format_version": str(FORMAT_VERSION),
        "treefpt_version": __version__,
        "settings": json.dumps(settings, sort_keys=True),
        "provenance": json.dumps(provenance(), default=str),
    }


def stored(path: PathLike, key: str) -> Any:
    """An entry of a file's metadata, such as `settings` or `provenance`; None if it has none."""
    with open_table(path) as file:
        return json.loads((file.metadata.metadata or {}).get(key.encode(), "null"))


def write_table(path: PathLike, table: Any, settings: Mapping[str, Any], **more: Any) -> None:
    """`table` is an Arrow table or a pandas frame; `settings` made it; `more` goes into its metadata."""
    table = table if isinstance(table, pa.Table) else pa.Table.from_pandas(table, preserve_index=False)
    texts = {key: json.dumps(entry, separators=(",", ":")) for key, entry in more.items()}
    with whole_file(path) as partial:
        table = table.replace_schema_metadata(metadata(settings) | texts)
        pq.write_table(table, partial, compression="zstd", write_page_checksum=True)


@contextmanager
def reporting_damage(path: PathLike, remedy: str = _REMEDY) -> Iterator[None]:
    """Arrow's errors do not name the file. Those of the system, which have a number, are no damage."""
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        if getattr(error, "errno", None) or isinstance(error.__cause__, OSError):
            raise
        cause = str(error).splitlines()[0]
        raise ValueError(f"{path}: this Parquet file is damaged ({cause}); {remedy}") from None


def parquet_file(path: PathLike) -> pq.ParquetFile:
    file = pq.ParquetFile(path, page_checksum_verification=True, pre_buffer=False)
    if version := (file.metadata.metadata or {}).get(b"format_version"):
        check_format(version.decode(), path)
    return file


@contextmanager
def open_table(path: PathLike, remedy: str = _REMEDY) -> Iterator[pq.ParquetFile]:
    """Damage that shows while the block reads is reported with the file's name, too."""
    with reporting_damage(path, remedy), parquet_file(path) as file:
        yield file


def read_table(path: PathLike) -> pa.Table:
    with open_table(path) as file:
        return file.read(use_threads=False)


def read_frame(path: PathLike) -> Any:
    """As a pandas frame."""
    return read_table(path).to_pandas(use_threads=False)
