"""Our Parquet tables: their metadata, and reading them with a clear error."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from treefpt.base.atomic import whole_file
from treefpt.base.installation import __version__
from treefpt.base.values import FORMAT_VERSION, check_format
from treefpt.sweep.provenance import provenance

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]


def metadata(settings: Mapping[str, Any], **more: object) -> dict[str, str]:
    """A file's footer: the versions, and as JSON its `settings`, its provenance and anything `more`."""
    entries = {"settings": settings, "provenance": provenance(), **more}
    footer = {key: json.dumps(entry, separators=(",", ":"), default=str) for key, entry in entries.items()}
    return {"format_version": str(FORMAT_VERSION), "treefpt_version": __version__, **footer}


def stored(path: PathLike, key: str) -> Any:
    """An entry of a file's footer, such as "settings" or "provenance"; None if it has none."""
    with open_table(path) as file:
        footer = file.metadata.metadata or {}
    return json.loads(footer.get(key.encode(), "null"))


def write_table(
    path: PathLike, table: "pa.Table | pd.DataFrame", settings: Mapping[str, Any], **more: object
) -> None:
    """Write a table, whole or not at all, with the `settings` that made it and anything `more`."""
    if not isinstance(table, pa.Table):
        table = pa.Table.from_pandas(table, preserve_index=False)
    table = table.replace_schema_metadata(metadata(settings, **more))
    with whole_file(path) as partial:
        pq.write_table(table, partial, compression="zstd", write_page_checksum=True)


@contextmanager
def open_table(path: PathLike, remedy: str = "delete it and run again") -> Iterator[pq.ParquetFile]:
    """Open a file. Damage, also if it shows only within the block, is reported with the file's name."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True, pre_buffer=False) as file:
            footer = file.metadata.metadata or {}
            if b"format_version" in footer:
                check_format(footer[b"format_version"].decode(), path)
            yield file
    except (pa.ArrowException, OSError) as error:
        if getattr(error, "errno", None) or isinstance(error.__cause__, OSError):
            raise  # the system's, such as a full disk
        cause = str(error).splitlines()[0]
        raise ValueError(f"{path}: this Parquet file is damaged ({cause}); {remedy}") from None


def read_table(path: PathLike) -> pa.Table:
    """A whole file, as an Arrow table."""
    with open_table(path) as file:
        return file.read(use_threads=False)


def read_frame(path: PathLike) -> "pd.DataFrame":
    """A whole file, as a pandas frame."""
    return read_table(path).to_pandas(use_threads=False)
