import sys

import pytest
from project import Project


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "a folder")


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """A finished sweep, to compare with. Copy it before changing it. The path of its Python has a space."""
    top = tmp_path_factory.mktemp("undisturbed")
    (top / "an env").symlink_to(sys.prefix)
    project = Project(top / "a folder", python=top / "an env" / "bin" / "python")
    project.run("sweep")
    return project


@pytest.fixture
def finished(undisturbed, tmp_path):
    return undisturbed.copy(tmp_path / "a copy")
