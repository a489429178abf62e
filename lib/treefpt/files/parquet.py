"""Our Parquet tables: their metadata, and reading them with a clear error."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from treefpt import __version__
from treefpt.base.values import FORMAT_VERSION, check_format
from treefpt.files.atomic import whole_file
from treefpt.files.provenance import provenance

PathLike = str | os.PathLike[str]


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


def write_table(path: PathLike, table: Any, settings: Mapping[str, Any]) -> None:
    """`table` is an Arrow table or a pandas frame; `settings` are those that made it."""
    table = table if isinstance(table, pa.Table) else pa.Table.from_pandas(table, preserve_index=False)
    with whole_file(path) as partial:
        table = table.replace_schema_metadata(metadata(settings))
        pq.write_table(table, partial, compression="zstd", write_page_checksum=True)


@contextmanager
def open_table(path: PathLike, remedy: str = "delete it and run again") -> Iterator[pq.ParquetFile]:
    """Damage that shows while the block reads is reported with the file's name, too."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True, pre_buffer=False) as file:
            stored = file.schema_arrow.metadata or {}
            if b"format_version" in stored:
                check_format(stored[b"format_version"].decode(), path)
            yield file
    except FileNotFoundError:
        raise
    except (pa.ArrowException, OSError) as error:
        if str(error).startswith("cannot write"):
            raise
        cause = str(error).splitlines()[0]
        raise ValueError(f"{path}: this Parquet file is damaged ({cause}); {remedy}") from None


def read_table(path: PathLike) -> pa.Table:
    with open_table(path) as file:
        return file.read(use_threads=False)


def read_frame(path: PathLike) -> Any:
    """As a pandas frame."""
    return read_table(path).to_pandas(use_threads=False)
