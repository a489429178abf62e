import pytest

from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.reader import read_files


@pytest.fixture
def reading(tmp_path):
    """Reads a table typed with " / " between its lines."""

    def write_and_read(text, **options):
        path = tmp_path / "times.csv"
        path.write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return read_files(FileOptions({"files": path} | options))

    return write_and_read
